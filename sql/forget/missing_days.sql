-- One row per location and day that has lost its sales.
select
    forgotten.location,
    forgotten.date
from forgotten_days as forgotten
anti join _internal.covered_days as covered
    on
        forgotten.location = covered.location
        and forgotten.feed = covered.feed
        and forgotten.date = covered.date
union
select
    location,
    date
from lost_days
order by location, date;
