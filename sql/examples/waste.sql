-- Units left over in the last 4 weeks, where the stock is known.
select
    location,
    sku,
    round(sum(stock), 2) as stocked,
    round(sum(greatest(stock - units, 0)), 2) as left_over,
    round(left_over / nullif(stocked, 0), 2) as waste_share
from sales
where stock is not null and date > (select max(latest.date) - 28 from sales as latest)
group by location, sku
order by left_over desc, location asc, sku asc;
