"""What the text formats share: encodings, cells, and tables of numbers that are read fast and edited in place."""
