delete from _internal.stamps
where file in (select incoming.file from incoming);

insert into _internal.stamps by name select * from incoming;
