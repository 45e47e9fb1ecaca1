-- Ids follow the order of names, so that a location's rows lie together on disk.
insert into _internal.series
select
    (select coalesce(max(known.series_id), 0) from _internal.series as known)
    + row_number() over (order by incoming.series) as series_id,
    incoming.location,
    incoming.sku
from incoming
anti join _internal.series as stored
    on incoming.location = stored.location and incoming.sku = stored.sku;

create or replace temp table file_series as
select
    incoming.series,
    stored.series_id,
    stored.location,
    stored.sku
from incoming
inner join _internal.series as stored
    on incoming.location = stored.location and incoming.sku = stored.sku;

select series_id from file_series
order by series;
