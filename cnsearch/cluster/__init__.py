"""Working on shards with a Dask cluster, which does all scheduling, transport and retry."""
