"""What can be read from a take without changing it."""
