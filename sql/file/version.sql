select coalesce(max(version), 0) as version from format_version;
