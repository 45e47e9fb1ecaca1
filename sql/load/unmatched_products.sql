-- Rows of products that apply to no series, once there are sales to match.
select distinct products.sku || coalesce(' at ' || products.location, '') as product
from products
anti join _internal.series
    on products.sku = series.sku and coalesce(products.location = series.location, true)
where exists (select 1 from _internal.listings)
order by product;
