-- The listed products that have a preorder after a date.
with shops as (
    select distinct location
    from _internal.listings
    inner join _internal.series on listings.series_id = series.series_id
)

select distinct
shops.location,
preorders.sku
from preorders
inner join shops
on
    preorders.location = shops.location
    or (preorders.location is null and (select count(*) from shops) = 1)
semi join products on preorders.sku = products.sku
where preorders.date > $after;
