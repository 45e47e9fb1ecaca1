-- The stamps of files whose stored version is still the one that they were taken with.
select
    stamps.file,
    stamps.stamp,
    stamps.size
from _internal.stamps
semi join _internal.sources
    on
        stamps.source_id = sources.source_id
        and stamps.digest = sources.digest
        and sources.kind != 'forgotten';
