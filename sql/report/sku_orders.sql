-- The latest orders of one sku on some order days: one row per order day, location and delivery.
select * from recommendations
where sku = $sku and order_date between $first and $last
qualify run_id = max(run_id) over (partition by location, order_date)
order by order_date, date, location;
