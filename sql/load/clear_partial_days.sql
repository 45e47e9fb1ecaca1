delete from _internal.partial_days
where date >= $since;
