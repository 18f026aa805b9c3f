"""Printing an experiment's results as they stand in docs/papers.md."""


def print_markdown(header, rows):
    """A table whose first column holds titles, and the others numbers. All cells are text."""
    lines = [f"| {' | '.join(cells)} |" for cells in (header, *rows)]
    lines.insert(1, "|---|" + "---:|" * (len(header) - 1))
    print("\n".join(lines), end="\n\n", flush=True)
