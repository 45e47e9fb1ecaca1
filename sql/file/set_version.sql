delete from format_version;

insert into format_version values ($version);
