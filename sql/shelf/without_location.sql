-- Skus that are sold at several locations, and have stock records that name none.
with named as (
    select sku from deliveries
    where location is null
    union
    select sku from counts
    where location is null
    union
    select sku from waste
    where location is null
)

select series.sku from _internal.series
semi join named on series.sku = named.sku
group by series.sku
having count(*) > 1
order by series.sku;
