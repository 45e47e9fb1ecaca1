insert into _internal.period select $period as period;
