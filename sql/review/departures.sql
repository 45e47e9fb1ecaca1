select
    location,
    sku,
    date >= $start as is_current,
    sum(gain) as departure_gain
from departures
where date between $first and $last
group by all;
