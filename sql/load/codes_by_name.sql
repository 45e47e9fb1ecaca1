-- The names that stand for one product, and are no product's sku.
with known as (
    select
        sku,
        name
    from _internal.series_names
    union
    select
        sku,
        name
    from products
)

select
    name,
    any_value(sku) as sku
from known
where name not in (select other.sku from known as other)
group by name
having count(distinct sku) = 1;
