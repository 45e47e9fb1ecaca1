-- What the calendar says about closing, for the series in `block`.
select * from _internal.closures
where
    (location is null or location in (select block.location from block))
    and (sku is null or sku in (select block.sku from block));
