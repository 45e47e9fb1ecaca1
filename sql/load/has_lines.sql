select exists(
    select 1 from _internal.till_lines
    where date between $first and $last
) as has_lines;
