-- Whether the file was forgotten with one of these digests, and has not been loaded since.
select
    coalesce(
        max(source_id) filter (where kind = 'forgotten' and list_contains($digests, digest))
        > coalesce(max(source_id) filter (where kind != 'forgotten'), 0),
        false
    ) as is_forgotten
from _internal.sources
where file = $file or starts_with(file, $inside);
