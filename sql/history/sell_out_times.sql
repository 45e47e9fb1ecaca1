-- One row per sell-out of the series in `block` that is inferred or has a recorded time.
with recorded as (
    select
        sales._series_id as series_id,
        sales.date,
        sources.day_start,
        epoch(sales.sold_out_at) as clock_second,
        clock_second + if(clock_second < sources.day_start, 86400, 0) as recorded_second
    from _internal.sales
    inner join _internal.sources on sales._source_id = sources.source_id
    where
        sales.sold_out_at is not null
        and sales.sold_out
        and sales._series_id between $low and $high
        and sales.date < $before
),

from_till as (
    select * from _internal.till_sell_outs
    where series_id between $low and $high and date < $before
)

select
    block.position,
    coalesce(recorded.date, from_till.date) as date,
    recorded.recorded_second,
    recorded.day_start,
    from_till.share_seen
from recorded
full join from_till on recorded.series_id = from_till.series_id and recorded.date = from_till.date
inner join block on coalesce(recorded.series_id, from_till.series_id) = block.series_id;
