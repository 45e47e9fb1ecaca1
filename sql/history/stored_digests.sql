-- For each day of the tables that a run works out anew, what the series in `block` have there.
-- A rerun for a past day leaves the later days that have sales.
with worked_out as (
    select
        'hidden_demand' as "table",
        series_id,
        date,
        digest
    from _internal.hidden_demand
    where date < $before
    union all
    select
        'shelf_days' as "table",
        series_id,
        date,
        digest
    from _internal.shelf_days
    where date < $before or date > $latest
)

select
    worked_out."table",
    worked_out.date,
    sum(coalesce(worked_out.digest, 1))::bigint as total
from worked_out
semi join block on worked_out.series_id = block.series_id
where worked_out.series_id between $low and $high
group by worked_out."table", worked_out.date;
