-- The latest version of a file; unless it holds sales, only if no other of its kind has come since.
select
    source_id,
    digest,
    first_date,
    last_date,
    kind,
    day_start,
    infer_sellouts
from _internal.sources
where
    (file = $file or starts_with(file, $inside))
    and if(
        $kind = 'sales',
        kind in ('daily', 'till'),
        source_id = (
            select max(same_kind.source_id) from _internal.sources as same_kind
            where same_kind.kind = $kind
        )
    )
order by source_id desc
limit 1;
