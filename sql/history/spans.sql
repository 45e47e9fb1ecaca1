select * from _internal.series_spans;
