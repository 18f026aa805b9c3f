"""List the fill methods and their options."""

import argparse
from collections.abc import Iterator

from unocclude.filling.methods import METHODS
from unocclude.filling.options import Option, declared
from unocclude_app.cli.terminal import say


def declare(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> int:
    for line in reference():
        say(line)
    return 0


def reference() -> Iterator[str]:
    """As Markdown; docs/methods.md holds the same lines."""
    for method in METHODS.values():
        yield f"- `{method.name}`: {method.summary}"
        for name, option in declared(method.options).items():
            yield f"  - `{name}` ({option.accepts}{_default(option)}): {option.help}"


def _default(option: Option) -> str:
    if isinstance(option.default, bool):
        return f"; default {'yes' if option.default else 'no'}"
    return "" if option.default == () else f"; default {option.default} {option.unit}".rstrip()
