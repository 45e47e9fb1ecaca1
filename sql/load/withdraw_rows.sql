-- A new version replaces the file's rows, except the days that a rolling file has left behind.
-- A query for the days from $since on has left all others behind.
delete from $table
where
    file = $file
    and ($since::date is null or date >= $first)
    and not (
        date < $first
        and $last > (select max(earlier_versions.last_date) from earlier_versions)
        and (
            $first <= (select max(earlier_versions.last_date) from earlier_versions)
            or date <= (select coalesce(max(listings.last_date), $first) from _internal.listings)
        )
    );
