-- Locations and skus that the calendar names and no sales do, once there are sales to match.
with named as (
    select calendar.location as name from calendar
    anti join _internal.series on calendar.location = series.location
    union
    select calendar.sku as name from calendar
    anti join _internal.series on calendar.sku = series.sku
)

select name from named
where name is not null and exists (select 1 from _internal.listings)
order by name;
