"""Motion primitives by shift-invariant non-negative matrix factorisation of a curve's image."""
