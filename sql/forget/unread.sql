-- So that the next load does not skip these files as unchanged.
update _internal.sources set digest = 'to be read again'
where kind != 'forgotten' and file in (select displaced.file from displaced);
