insert into _internal.till_sell_outs
select
    series_id,
    date,
    time '00:00' + to_seconds(inferred_second) as inferred_at,
    share_seen
from found
order by series_id, date;
