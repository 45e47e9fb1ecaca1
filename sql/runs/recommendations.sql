select * from recommendations
where run_id = $run_id
order by date, location, sku;
