-- Another file's row stays while it has something to say that the new one lacks.
delete from calendar
where exists (
    select 1 from incoming
    where
        incoming.date = calendar.date
        and incoming.location is not distinct from calendar.location
        and incoming.sku is not distinct from calendar.sku
        and (calendar.closed is null or incoming.closed is not null)
        and list_has_all(map_keys(map_from_entries(incoming.drivers)), map_keys(calendar.drivers))
);

insert into calendar
select
    date,
    location,
    sku,
    closed,
    map_from_entries(drivers) as drivers,
    $file as file,
    $source_id as source_id
from incoming;
