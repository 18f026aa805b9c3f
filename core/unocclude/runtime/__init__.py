"""How long work runs: its progress, its cancelling, and the cores that it may use."""
