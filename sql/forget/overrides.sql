-- Deletes what the forgotten files said of orders, and counts it.
delete from _internal.override_statements
where file in (select earlier_versions.file from earlier_versions);
