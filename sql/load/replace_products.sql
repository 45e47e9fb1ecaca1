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
    *,
    $file as file
from incoming;
