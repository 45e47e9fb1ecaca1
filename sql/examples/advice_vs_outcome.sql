-- Each order beside what then happened, newest first.
select
    orders.date,
    orders.location,
    orders.sku,
    orders.order_qty,
    sales.stock,
    history.units,
    history.sold_out
from orders
inner join demand_history as history
    on
        orders.date = history.date
        and orders.location = history.location
        and orders.sku = history.sku
left join sales
    on orders.date = sales.date and orders.location = sales.location and orders.sku = sales.sku
order by orders.date desc, orders.location asc, orders.sku asc;
