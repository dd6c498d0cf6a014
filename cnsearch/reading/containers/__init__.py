"""Files that hold other files or streams."""
