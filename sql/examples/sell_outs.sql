-- Chronic sell-outs: series that sold out on a third or more of their last 8 weeks.
select
    location,
    sku,
    count(*) as days_open,
    count(*) filter (where sold_out) as days_sold_out,
    round(days_sold_out / days_open, 2) as sold_out_share
from demand_history
where date > (select max(sales.date) - 56 from sales)
group by location, sku
having 3 * days_sold_out >= days_open
order by sold_out_share desc, location asc, sku asc;
