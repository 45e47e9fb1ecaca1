select * from _internal.series_names;
