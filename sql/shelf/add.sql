insert into _internal.shelf_days by name select * from incoming;
