-- Whether another sales file has come since this source, and speaks for any of its days.
select count(*) > 0 from _internal.sources
where
    source_id > $source_id
    and kind in ('daily', 'till', 'forgotten')
    and first_date <= $last
    and last_date >= $first;
