-- The latest order of one sku for one date: one row per location.
select * from orders
where sku = $sku and date = $date;
