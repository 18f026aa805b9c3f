"""What all fill methods share: the runner, options, windows, donors and performers."""
