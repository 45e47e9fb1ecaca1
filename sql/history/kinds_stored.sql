-- One row: whether the queries of these names can find anything.
select
    (select count(closed) from calendar) > 0 as closures,
    (select count(*) from calendar) > 0 as driver_values,
    (select count(sold_out_at) from _internal.sales)
    + (select count(*) from _internal.till_sell_outs) > 0 as sell_out_times,
    (select count(*) from _internal.stock_entries) > 0 as stock_entries,
    (
        select count(*) from _internal.stock_entries
        where kind = 'delivery'
    ) > 0 as delivery_spans,
    (select count(*) from _internal.sales_entries) > 0 as restated_sales,
    (select count(*) from _internal.hidden_demand)
    + (select count(*) from _internal.shelf_days) > 0 as stored_digests,
    (select count(*) from _internal.order_days) > 0 as placed_orders;
