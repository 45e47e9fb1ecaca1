-- Rows of products that apply to no series, once there are sales to match.
-- A product that starts from another needs none, and nor does an ingredient.
select distinct products.sku || coalesce(' at ' || products.location, '') as product
from products
anti join _internal.series
    on products.sku = series.sku and coalesce(products.location = series.location, true)
anti join products as starting
    on products.sku = starting.sku and coalesce(starting."like", starting.replaces) is not null
where
    exists (select 1 from _internal.listings)
    and products.sku not in (select recipes.ingredient from recipes)
order by product;
