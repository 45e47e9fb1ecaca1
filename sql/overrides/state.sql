delete from _internal.override_statements
where file = 'nvpipe override' and date = $date and location = $location and sku = $sku;

insert into _internal.override_statements by name
select
    $date as date,
    $location as location,
    $sku as sku,
    $order_qty as order_qty,
    $reason as reason,
    'nvpipe override' as file,
    coalesce(max(number), 0) + 1 as number
from _internal.override_statements;
