delete from _internal.location_days
where date >= $since;

insert into _internal.location_days by name
select * from judged
where date >= $since;
