-- Follows load/find_codes.sql. A kitchen writes names, and in any case. What is no product may
-- still be another recipe. A name that has gone out of use keeps its product.
create or replace temp table recipe_codes as
with written as (
    select _sku_name as name from recipes
    union
    select _ingredient_name as name from recipes
),

-- An ingredient has a series because of the recipes, so that is no sign of a product.
products_codes as (
    select codes.* from codes
    where
        codes.sku in (select products.sku from products)
        or codes.sku in (
            select series.sku from _internal.series
            semi join _internal.listings on series.series_id = listings.series_id
        )
),

candidates as (
    select
        written.name,
        products_codes.sku,
        if(written.name = products_codes.name, 1, 2) as rank
    from written
    inner join products_codes on lower(written.name) = lower(products_codes.name)
    union all
    select
        name,
        min(name) over (partition by lower(name)) as sku,
        3 as rank
    from written
)

select
    name,
    arg_min(sku, (rank, sku)) as sku,
    min(rank) < 3 as is_product
from candidates
group by name;

update recipes
set sku = recipe_codes.sku
from recipe_codes
where
    recipes._sku_name = recipe_codes.name
    and recipes.sku != recipe_codes.sku
    and (recipe_codes.is_product or lower(recipes.sku) = lower(recipe_codes.name));

update recipes
set ingredient = recipe_codes.sku
from recipe_codes
where
    recipes._ingredient_name = recipe_codes.name
    and recipes.ingredient != recipe_codes.sku
    and (recipe_codes.is_product or lower(recipes.ingredient) = lower(recipe_codes.name));
