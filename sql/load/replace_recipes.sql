-- A new version of a file replaces its lines, and the latest file to give a recipe speaks for it.
delete from recipes as stored
where
    stored.file = $file
    or exists (
        select 1 from incoming
        where
            incoming.sku in (stored.sku, stored._sku_name)
            and incoming.location is not distinct from stored.location
            and incoming."from" is not distinct from stored."from"
    );

insert into recipes by name
select
    *,
    sku as _sku_name,
    ingredient as _ingredient_name,
    $file as file
from incoming;
