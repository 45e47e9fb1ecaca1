insert into _internal.hidden_demand by name select * from incoming;
