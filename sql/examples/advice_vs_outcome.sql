-- Each order beside what then happened, newest first.
select
    orders.date,
    orders.location,
    orders.sku,
    orders.order_qty,
    sales.stock,
    history.units,
    history.sold_out,
    round(outcomes.profit, 2) as profit,
    round(outcomes.waste_cost, 2) as waste_cost,
    round(outcomes.lost_margin, 2) as lost_margin
from orders
inner join demand_history as history
    on
        orders.date = history.date
        and orders.location = history.location
        and orders.sku = history.sku
left join sales
    on orders.date = sales.date and orders.location = sales.location and orders.sku = sales.sku
left join outcomes
    on
        orders.date = outcomes.date
        and orders.location = outcomes.location
        and orders.sku = outcomes.sku
order by orders.date desc, orders.location asc, orders.sku asc;
