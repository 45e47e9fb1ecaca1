-- One row: whether the queries of these names can find anything.
select
    (select count(closed) from calendar) > 0 as closures,
    (select count(*) from calendar) > 0 as driver_values,
    (select count(sold_out_at) from sales) + (select count(*) from _internal.till_sell_outs) > 0
        as sell_out_times;
