select distinct location from _internal.coverage
where source_id = $source_id;
