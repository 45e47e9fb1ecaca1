select * from backtest_orders
where run_id = $run_id
order by date, location, sku;
