-- The skus in `incoming` have had no unit so far.
delete from _internal.product_units
where sku in (select incoming.sku from incoming);

insert into _internal.product_units by name
select
    *,
    false as is_stated
from incoming;
