"""Takes, tracks, gaps, fills and edits: what every other part speaks in."""
