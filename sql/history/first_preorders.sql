-- The listed products that have a preorder after a date.
with shops as (
    select
        location,
        count(*) over () = 1 as is_only
    from _internal.series
    group by location
)

select distinct
    shops.location,
    preorders.sku
from preorders
inner join shops
    on preorders.location = shops.location or (preorders.location is null and shops.is_only)
semi join products on preorders.sku = products.sku
where preorders.date > $after;
