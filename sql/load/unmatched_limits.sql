-- Names in the limits that neither the sales nor the products have, once there are sales to match.
with named as (
    select limits.location as name from limits
    anti join _internal.series on limits.location = series.location
    union
    select limits.sku as name from limits
    anti join _internal.series on limits.sku = series.sku
    anti join products on limits.sku = products.sku
    union
    select limits.supplier as name from limits
    anti join products on limits.supplier = products.supplier
    union
    select limits."group" as name from limits
    anti join products on limits."group" = products."group"
)

select name from named
where name != 'each' and exists (select 1 from _internal.listings)
order by name;
