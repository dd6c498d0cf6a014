"""Files whose rows or records are documents."""
