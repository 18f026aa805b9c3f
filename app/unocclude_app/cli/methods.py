"""List the fill methods and their options."""

from collections.abc import Iterator

from unocclude.filling.methods import METHODS
from unocclude.filling.options import Option, declared_options
from unocclude_app.cli.arguments import Arguments, Parser
from unocclude_app.cli.terminal import Answer


def declare(parser: Parser) -> None:
    """This command takes no arguments."""


def run(arguments: Arguments) -> Answer:
    return Answer(text=markdown_lines())


def markdown_lines() -> Iterator[str]:
    """The lines of a Markdown list of every method and its options. docs/methods.md holds the same lines."""
    for method in METHODS.values():
        yield f"- `{method.name}`: {method.summary}"
        for name, option in declared_options(method.options).items():
            yield f"  - `{name}` ({option.accepts}{_default_clause(option)}): {option.help}"


def _default_clause(option: Option) -> str:
    if isinstance(option.default, bool):
        return f"; default {'yes' if option.default else 'no'}"
    if option.default == ():  # a choice of tracks, which has no default to name
        return ""
    return f"; default {option.default} {option.unit}".rstrip()
