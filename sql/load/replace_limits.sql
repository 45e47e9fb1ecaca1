-- The latest file to name a combination of keys speaks for it.
delete from limits as stored
where exists (
    select 1 from incoming
    where
        incoming.date is not distinct from stored.date
        and incoming.location is not distinct from stored.location
        and incoming.supplier is not distinct from stored.supplier
        and incoming."group" is not distinct from stored."group"
        and incoming.sku is not distinct from stored.sku
);

insert into limits by name
select
    *,
    $file as file
from incoming;
