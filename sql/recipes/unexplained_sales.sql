-- The products of the last four weeks' sales that nothing is ordered for: they have no recipe and
-- no supplier, and are no ingredient. `share` is of all the units sold.
with sold as (
    select
        series_names.sku,
        any_value(coalesce(series_names.name, series_names.sku)) as name,
        bool_or(series_names.supplier is not null) as has_supplier,
        sum(sales.units) / sum(sum(sales.units)) over () as share
    from _internal.sales
    inner join _internal.series on sales._series_id = series.series_id
    inner join _internal.series_names
        on series.location = series_names.location and series.sku = series_names.sku
    where sales.date > (select max(listings.last_date) from _internal.listings) - 28
    group by series_names.sku
)

select
    name,
    share
from sold
where not has_supplier and share > 0 and sku not in (select recipes.ingredient from recipes)
order by share desc, name asc;
