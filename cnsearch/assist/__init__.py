"""Help with writing a query, drawn from the terms of the index: completion, spelling and related compounds."""
