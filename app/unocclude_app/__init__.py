"""The editor and the command line. No algorithm lives here."""
