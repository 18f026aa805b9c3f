"""Tables with the fixed header of one program."""
