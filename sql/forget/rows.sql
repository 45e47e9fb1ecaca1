-- Deletes a table's rows from the forgotten files, and counts them.
delete from $table
where file in (select earlier_versions.file from earlier_versions);
