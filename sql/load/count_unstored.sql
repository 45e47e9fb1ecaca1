-- How many of a file's `days` are not stored as they stand there.
with stored as (
    select * from sales
    where file = $file and date between $first and $last
)

select count(*) from days
anti join stored
    on
        days.date = stored.date
        and days.location = stored.location
        and days.sku = stored.sku
        and days.units = stored.units
        and days.sold_out = stored.sold_out
        and coalesce(days.stock, -1) = coalesce(stored.stock, -1);
