delete from _internal.$table
where
    date between $first and $last
    and series_id between $low and $high
    and date in (select days.date from days)
    and series_id in (select block.series_id from block);

insert into _internal.$table by name select * from incoming;
