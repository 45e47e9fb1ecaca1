select distinct file from _internal.sources
where kind != 'forgotten'
order by file;
