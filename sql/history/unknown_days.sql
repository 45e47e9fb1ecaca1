select * from _internal.unknown_days;
