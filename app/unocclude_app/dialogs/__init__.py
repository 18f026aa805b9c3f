"""Questions to the user. None blocks: each is given what to do with the answer."""
