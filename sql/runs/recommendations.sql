select * from recommendations
where run_id = $run_id
order by order_date, date, location, sku;
