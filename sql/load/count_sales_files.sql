select count(*) from _internal.sources
where kind in ('daily', 'till');
