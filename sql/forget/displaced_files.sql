-- An earlier file may have lost sales for good: till lines that a forgotten file repeated, or a row
-- that two later files outranked. Until it is loaded again, those days are unknown and not zero.
create or replace temp table displaced_days as
select distinct
    sources.source_id,
    sources.file,
    forgotten.location,
    forgotten.date
from forgotten_days as forgotten
inner join _internal.coverage
    on
        forgotten.location = coverage.location
        and forgotten.feed = coverage.feed
        and forgotten.source_id > coverage.source_id
        and forgotten.date between coverage.first_date and coverage.last_date
inner join _internal.sources on coverage.source_id = sources.source_id
where
    (sources.kind = 'till' and forgotten.kind = 'till')
    or (
        select count(distinct other.file) from _internal.sources as other
        where
            other.kind = 'forgotten'
            and forgotten.date between other.first_date and other.last_date
    ) > 1;

create or replace temp table lost_days as
select
    displaced_days.*,
    series.series_id
from forgotten_sales
inner join _internal.series on forgotten_sales.series_id = series.series_id
inner join displaced_days
    on series.location = displaced_days.location and forgotten_sales.date = displaced_days.date
anti join _internal.sales
    on forgotten_sales.series_id = sales._series_id and forgotten_sales.date = sales.date;

insert into _internal.unreadable_days by name
select
    source_id,
    series_id,
    date
from lost_days;

select file from lost_days
union
select displaced_days.file from displaced_days
inner join _internal.sources on displaced_days.source_id = sources.source_id
where sources.kind = 'till';
