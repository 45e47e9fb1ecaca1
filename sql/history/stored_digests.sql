-- For each day of the tables that a run works out anew, what the series in `block` have there.
-- A rerun for a past day leaves the later days that have sales.
select
    'hidden_demand' as source,
    hidden_demand.date,
    sum(coalesce(hidden_demand.digest, 1))::bigint as total
from _internal.hidden_demand
semi join block on hidden_demand.series_id = block.series_id
where hidden_demand.series_id between $low and $high and hidden_demand.date < $before
group by hidden_demand.date
union all
select
    'shelf_days' as source,
    shelf_days.date,
    sum(shelf_days.digest)::bigint as total
from _internal.shelf_days
semi join block on shelf_days.series_id = block.series_id
where
    shelf_days.series_id between $low and $high
    and (shelf_days.date < $before or shelf_days.date > $latest)
group by shelf_days.date
union all
select
    'sell_out_chances' as source,
    sell_out_chances.date,
    sum(sell_out_chances.digest)::bigint as total
from _internal.sell_out_chances
semi join block on sell_out_chances.series_id = block.series_id
where
    sell_out_chances.series_id between $low and $high
    and (sell_out_chances.date < $before or sell_out_chances.date > $latest)
group by sell_out_chances.date
union all
select
    'made_days' as source,
    made_days.date,
    sum(made_days.digest)::bigint as total
from _internal.made_days
semi join block on made_days.series_id = block.series_id
where
    made_days.series_id between $low and $high
    and (made_days.date < $before or made_days.date > $latest)
group by made_days.date;
