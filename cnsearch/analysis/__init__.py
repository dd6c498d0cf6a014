"""From text to index terms: tag, apply the rules, filter (Kwak et al. 2000, section 5)."""
