select max(period) from _internal.period;
