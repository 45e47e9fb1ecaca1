select * from _internal.coverage;
