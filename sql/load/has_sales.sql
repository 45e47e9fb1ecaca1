select exists(
    select 1 from _internal.sales
    where date between $first and $last and _series_id in (select part.series_id from part)
) as has_sales;
