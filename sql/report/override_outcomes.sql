-- The overrides whose sales are in, latest first; of one location or sku, if given.
select * from override_outcomes
where
    extra_sales_low is not null
    and ($location::varchar is null or location = $location)
    and ($sku::varchar is null or sku = $sku)
order by date desc, location asc, sku asc;
