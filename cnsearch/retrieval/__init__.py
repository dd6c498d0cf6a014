"""The plan of a query, and where its terms, phrases and conditions stand in a segment."""
