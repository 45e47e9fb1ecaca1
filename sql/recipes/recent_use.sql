-- One row per series in `chosen` and day from its first_date to its last_date with any use.
select
    chosen.position,
    used.date,
    sum(used.units) as units
from ingredient_use as used
inner join chosen on used.location = chosen.location and used.ingredient = chosen.sku
where
    used.date between chosen.first_date and chosen.last_date
    and used.date between $first and $last
group by chosen.position, used.date;
