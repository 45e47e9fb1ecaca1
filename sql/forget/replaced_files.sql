-- The earlier files of a kind, some of whose rows the forgotten ones may have replaced.
select distinct sources.file
from _internal.sources
inner join earlier_versions as forgotten
    on sources.kind = forgotten.kind and sources.source_id < forgotten.source_id
where
    sources.kind = $kind
    and coalesce(
        sources.first_date <= forgotten.last_date and sources.last_date >= forgotten.first_date,
        true
    );
