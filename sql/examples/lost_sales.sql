-- What sell-outs cost in the last 4 weeks, as estimated by the latest adaptive run.
select
    location,
    sku,
    count(*) as days_sold_out,
    round(sum(estimated_lost_sales), 1) as lost_units,
    round(sum(estimated_lost_margin), 2) as lost_margin
from lost_sales
where sold_out and date > (select max(sales.date) - 28 from sales)
group by location, sku
order by lost_margin desc, lost_units desc, location asc, sku asc;
