update products
set on_hand_date = (select max(listings.last_date) + 1 from _internal.listings)
where on_hand is not null and on_hand_date is null;

update products set on_hand_since = on_hand_date
where on_hand is not null and on_hand_since is null;
