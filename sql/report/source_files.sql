-- The files that must not be written over. An order sheet is there to be.
select file from _internal.sources
group by file
having not coalesce(bool_or(is_order_sheet), false);
