select * from limits;
