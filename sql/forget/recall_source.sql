-- What choose_feeds.sql needs to know, as it stood when the source was loaded.
create or replace temp table file_series as
select * from supplied
where source_id = $source_id;

create or replace temp table repeating as
select distinct supplied.location
from supplied
semi join file_series on supplied.series_id = file_series.series_id
where
    supplied.source_id < $source_id
    and supplied.first_date <= $last and supplied.last_date >= $first;
