-- The sources that chose their feed when a forgotten file was there to be joined.
create or replace temp table later_coverage as
select * from _internal.coverage
where
    source_id > (select min(forgotten_days.source_id) from forgotten_days)
    and location in (select forgotten_days.location from forgotten_days);

select
    source_id,
    min(first_date) as first_date,
    max(last_date) as last_date
from later_coverage
group by source_id
order by source_id;
