"""Finding an experiment's takes, and printing its results as they stand in docs/papers.md."""


def find_takes(data_folder, pattern, wanted):
    """The files that match `pattern`, in order of name. Without any, exits and says that `wanted` belongs there."""
    paths = sorted(data_folder.glob(pattern))
    if not paths:
        raise SystemExit(f"found no {data_folder / pattern}; put {wanted} there")
    return paths


def print_markdown(header, rows):
    """A table whose first column holds titles, and the others numbers. All cells are text."""
    lines = [f"| {' | '.join(cells)} |" for cells in (header, *rows)]
    lines.insert(1, "|---|" + "---:|" * (len(header) - 1))
    print("\n".join(lines), end="\n\n", flush=True)
