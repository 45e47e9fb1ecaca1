select
    supplier,
    sum(lines)::bigint as lines,
    sum(recorded)::bigint as recorded,
    sum(as_ordered)::bigint as as_ordered,
    sum(short)::bigint as short,
    sum(late)::bigint as late,
    sum(missing)::bigint as missing
from supplier_outcomes
where date between $first and $last and supplier is distinct from 'production'
group by supplier
order by supplier;
