-- Removes stored till lines that the new file exports again. Two tills can ring up equal lines
-- by chance, so lines count as repeats only where most of the two files' common stretch agrees.
delete from _internal.till_lines
where rowid in (
    with fresh as (
        select
            file_series.location,
            file_series.series_id,
            lines.units,
            lines.ticket,
            epoch(lines.date) + coalesce(lines.second, 0) as moment,
            count(*) as copies
        from lines
        inner join file_series on lines.series = file_series.series
        group by all
    ),

    stored as (
        select
            till_lines.rowid as line_id,
            till_lines.source_id,
            file_series.location,
            till_lines.series_id,
            till_lines.units,
            till_lines.ticket,
            epoch(till_lines.date) + coalesce(till_lines.second, 0) as moment,
            row_number() over (
                partition by
                    till_lines.source_id, till_lines.series_id, moment, till_lines.units,
                    till_lines.ticket
            ) as nth
        from _internal.till_lines
        inner join file_series on till_lines.series_id = file_series.series_id
        where till_lines.date between $first and $last
    ),

    repeats as (
        select
            stored.line_id,
            stored.source_id,
            stored.location
        from stored
        inner join fresh
            on
                stored.series_id = fresh.series_id
                and stored.moment = fresh.moment
                and stored.units = fresh.units
                and coalesce(stored.ticket = fresh.ticket, true)
        group by stored.line_id, stored.source_id, stored.location, stored.nth
        having stored.nth <= sum(fresh.copies)
    ),

    fresh_spans as (
        select
            location,
            min(moment) as first_moment,
            max(moment) as last_moment
        from fresh
        group by location
    ),

    stored_spans as (
        select
            stored.source_id,
            stored.location,
            min(stored.moment) as first_moment,
            max(stored.moment) as last_moment,
            count(*) filter (
                where stored.moment between fresh_spans.first_moment and fresh_spans.last_moment
            ) as common_lines
        from stored
        inner join fresh_spans on stored.location = fresh_spans.location
        group by stored.source_id, stored.location
    ),

    common as (
        select
            stored_spans.source_id,
            stored_spans.location,
            least(stored_spans.common_lines, sum(fresh.copies)) as common_lines
        from stored_spans
        inner join fresh
            on
                stored_spans.location = fresh.location
                and fresh.moment between stored_spans.first_moment and stored_spans.last_moment
        group by stored_spans.source_id, stored_spans.location, stored_spans.common_lines
    )

    select repeats.line_id
    from repeats
    inner join common on repeats.source_id = common.source_id and repeats.location = common.location
    qualify
        count(*) over (partition by repeats.source_id, repeats.location)
        >= $agreement * common.common_lines
);
