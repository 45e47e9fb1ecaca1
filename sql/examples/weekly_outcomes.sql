-- Takings, waste and lost margin by the week, newest first.
select
    date_trunc('week', date)::date as week,
    round(sum(takings), 2) as takings,
    round(sum(waste_cost), 2) as waste_cost,
    round(sum(waste_cost) filter (where is_waste_recorded), 2) as waste_recorded,
    round(sum(lost_margin), 2) as lost_margin,
    round((sum(waste_cost) + sum(lost_margin)) / sum(takings), 4) as share_of_takings
from outcome_details
group by week
order by week desc;
