-- For goods that keep, stock without a date keeps its date until its value changes.
create or replace temp table earlier_stock as
select
    sku,
    location,
    on_hand,
    on_hand_since
from products;

delete from products
where
    file = $file
    or exists (
        select 1 from incoming
        where
            incoming.sku = products.sku
            and incoming.location is not distinct from products.location
    );

insert into products by name
select
    incoming.*,
    coalesce(incoming.on_hand_date, earlier_stock.on_hand_since) as on_hand_since,
    $file as file
from incoming
left join earlier_stock
    on
        incoming.sku = earlier_stock.sku
        and incoming.location is not distinct from earlier_stock.location
        and incoming.on_hand = earlier_stock.on_hand;
