-- Skus that are sold at several locations, and have rows that name none.
select series.sku from _internal.series
semi join $table as listed
    on
        series.sku = listed.sku
        and listed.location is null
group by series.sku
having count(*) > 1
order by series.sku;
