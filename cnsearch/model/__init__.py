"""What is learned: rules with their precision, compound statistics, and the file that holds them."""
