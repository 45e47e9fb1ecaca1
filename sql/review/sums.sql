-- The outcomes from $first to $last, in stretches of $days from $first on: of the whole shop, or
-- $by_series. The squares are for the estimates' ranges.
select
    $first::date + ((date - $first::date) // $days * $days)::integer as first_date,
    if($by_series, location, null) as location,
    if($by_series, sku, null) as sku,
    count(sold) as days,
    sum(sold) as sold,
    sum(wasted) as wasted,
    sum(lost_sales) as lost_sales,
    sum(takings) as takings,
    sum(profit) as profit,
    sum(waste_cost) as waste_cost,
    coalesce(sum(waste_cost) filter (where is_waste_recorded), 0) as waste_recorded,
    coalesce(sum(waste_cost * waste_cost) filter (where not is_waste_recorded), 0) as waste_squares,
    sum(lost_margin) as lost_margin,
    coalesce(sum(lost_margin * lost_margin), 0) as lost_squares,
    count(*) filter (where sold > 0 and _margin is null) as days_unpriced,
    count(*) filter (where sold is not null and wasted is null) as days_without_waste,
    count(*) filter (where sold_out) as days_sold_out,
    count(takings) filter (where sold_out and lost_sales is null) as days_unestimated,
    count(run_out_chance) as orders_ended,
    count(run_out_chance) filter (where sold_out) as ran_out,
    coalesce(sum(run_out_chance), 0) as meant_to_run_out,
    count(advised_qty + coalesce(ordered, received)) as advised,
    count(*) filter (where abs(taken_qty - advised_qty) <= 0.001) as followed,
    count(*) filter (where abs(taken_qty - advised_qty) > 0.001) as departed,
    count(*) filter (where received < ordered - 0.001 and taken_qty = ordered) as came_short
from outcome_details
where date between $first and $last
group by all
order by all;
