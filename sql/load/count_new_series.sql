select count(*) from incoming
anti join _internal.series on incoming.location = series.location and incoming.sku = series.sku;
