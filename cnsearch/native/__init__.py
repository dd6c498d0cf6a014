"""What compiled code needs and C does not give it: bits, memory, sorted lists, and ways to stop."""
