-- A rerun for a past day leaves the later days that have sales.
delete from _internal.shelf_days
where date < $before or date > (select max(listings.last_date) from _internal.listings);
