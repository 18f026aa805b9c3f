"""Tables whose columns are known by their titles or their numbers, and not by an exporter's fixed header."""
