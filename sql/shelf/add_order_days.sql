insert into _internal.order_days by name select * from incoming;
