"""How good a fill is: trials, comparisons of methods, and limits on error."""
