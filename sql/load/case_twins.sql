-- Groups of stored skus that differ only by case.
with listed as (
    select distinct series.sku
    from _internal.series
    semi join _internal.listings on series.series_id = listings.series_id
)

select list(sku order by sku) as skus
from listed
group by lower(sku)
having count(*) > 1
order by skus;
