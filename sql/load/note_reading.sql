update _internal.sources
set day_start = $day_start, infer_sellouts = $infer_sellouts
where source_id = $source_id;
