-- Locations and skus that a table names and no sales do, once there are sales to match.
-- A product that starts from another needs none.
with named as (
    select listed.location as name from $table as listed
    anti join _internal.series on listed.location = series.location
    union
    select listed.sku as name from $table as listed
    anti join _internal.series on listed.sku = series.sku
    anti join products
        on listed.sku = products.sku and coalesce(products."like", products.replaces) is not null
)

select name from named
where name is not null and exists (select 1 from _internal.listings)
order by name;
