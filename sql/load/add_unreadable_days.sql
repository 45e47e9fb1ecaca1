-- A row with an unreadable key might be any that the file lacks and that fits the rest of it.
insert into _internal.unreadable_days
with candidates as (
    select * from _internal.series
    where location in (select file_series.location from file_series)
),

dated as (
    select
        location,
        sku,
        unnest(if(
            date is null, range($last - $first + 1), [date - $first]
        ))::integer + $first as day
    from unknown_keys
    where date is null or location is null or sku is null
),

suspects as (
    select distinct
        candidates.series_id,
        dated.day as date
    from dated
    inner join candidates
        on
            coalesce(dated.location = candidates.location, true)
            and coalesce(dated.sku = candidates.sku, true)
)

select
    $source_id as source_id,
    series.series_id,
    unknown_keys.date
from unknown_keys
inner join _internal.series
    on unknown_keys.location = series.location and unknown_keys.sku = series.sku
where unknown_keys.date is not null
union
select
    $source_id as source_id,
    suspects.series_id,
    suspects.date
from suspects
anti join _internal.sales on suspects.series_id = sales._series_id and suspects.date = sales.date;
