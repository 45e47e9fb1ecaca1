select distinct file from _internal.sources;
