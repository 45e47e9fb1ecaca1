select order_qty from overrides
where date = $date and location = $location and sku = $sku;
