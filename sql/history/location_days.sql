select
    location,
    date,
    units > 0 as traded,
    closed
from _internal.location_days;
