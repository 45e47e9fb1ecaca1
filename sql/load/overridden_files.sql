-- The other files whose sales the latest version of $file takes the place of.
select
    sources.file,
    count(*) as days,
    min(overridden.date) as first_date,
    max(overridden.date) as last_date
from _internal.overridden_sales as overridden
inner join _internal.sales
    on overridden.series_id = sales._series_id and overridden.date = sales.date
inner join _internal.sources on overridden.source_id = sources.source_id
where
    sales._source_id = (
        select max(own.source_id) from _internal.sources as own
        where own.file = $file
    )
group by sources.file
order by sources.file;
