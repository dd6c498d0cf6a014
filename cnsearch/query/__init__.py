"""From what a person types to a tree of terms, operators and conditions."""
