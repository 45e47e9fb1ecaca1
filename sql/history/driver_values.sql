-- One row per stated value of a driver for the series in `block`; the file loaded last wins.
with entries as (
    select
        date,
        location,
        sku,
        _source_id as source_id,
        unnest(map_keys(drivers)) as driver,
        unnest(map_values(drivers)) as stated
    from calendar
    where
        (location is null or location in (select block.location from block))
        and (sku is null or sku in (select block.sku from block))
)

select
    date,
    location,
    sku,
    driver,
    arg_max(stated, source_id) as stated
from entries
where stated is not null
group by date, location, sku, driver;
