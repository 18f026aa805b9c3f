"""One module for each feature of the editor, with its menu actions beside its logic."""
