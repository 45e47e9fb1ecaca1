-- One row per sell-out of the series in `chosen` that is inferred or has a time.
select
    history.location,
    history.sku,
    history.date,
    history.sold_out_inferred,
    history.sold_out_at
from demand_history as history
semi join chosen on history.location = chosen.location and history.sku = chosen.sku
where
    history.date between $since and $until
    and history.sold_out
    and (history.sold_out_inferred or history.sold_out_at is not null);
