-- A new version replaces the file's rows, except past days that it has left behind: those happened.
-- A query for the days from $since on has left all others behind.
delete from $table
where
    file = $file
    and not coalesce(
        (date < $first::date or $first::date is null)
        and (
            date <= $since::date
            or date <= (select max(listings.last_date) from _internal.listings)
        ),
        false
    );
