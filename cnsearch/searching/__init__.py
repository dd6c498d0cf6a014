"""All that can be asked of one commit."""
