"""Declaring a method's options, and checking the values that are given for them.

A method's options are one dataclass. The options form, the command line and the docs are generated from it.

>>> @dataclass(frozen=True)
... class Options:
...     rank: int = option(15, "Rank", "How many components are kept.", least=1, most=200)
...     raw: bool = option(False, "Raw output", "Skip the smoothing.")
>>> declared_options(Options)["rank"].accepts
'a whole number from 1 to 200'
>>> parse_options("example", Options, {"raw": "yes"})
{'rank': 15, 'raw': True}
"""

import dataclasses
import inspect
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeVar

from unocclude.data.errors import UnoccludeError

_Value = TypeVar("_Value")
_BOOLEANS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)


@dataclass(frozen=True)
class Option:
    """One option. It has the type of its default: bool, int, float, str (one of `choices`) or tuple (track names)."""

    default: Any
    label: str  # in the options form
    help: str
    least: float = 0  # the smallest number allowed
    most: float = math.inf  # the largest number allowed, or the most track names
    unit: str = ""  # shown after a number
    choices: tuple[str, ...] = ()

    @property
    def accepts(self) -> str:
        """What may be given, in words."""
        match self.default:
            case bool():
                return "yes or no"
            case tuple():
                return "a track name" if self.most == 1 else "track names, separated by commas"
            case str():
                return "one of " + ", ".join(self.choices)
        number = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{number} from {self.least:g} to {self.most:g}"

    def parse(self, value: object) -> object:
        """The value in this option's type, from that type or from text. Raises ValueError if it does not fit.

        >>> Option((), "Donors", "The markers to follow.").parse("LFHD, RFHD")
        ('LFHD', 'RFHD')
        """
        match self.default, value:
            case bool(), bool():
                return value
            case bool(), str(text) if text.lower() in _BOOLEANS:
                return _BOOLEANS[text.lower()]
            case bool(), _:
                pass  # a bool is also an int, but must not be parsed as one below
            case tuple(), str(text):
                return self.parse([name.strip() for name in text.split(",") if name.strip()])
            case tuple(), [*names] if len(names) <= self.most:
                return tuple(dict.fromkeys(map(str, names)))  # without repeats
            case str(), str() if value in self.choices:
                return value
            case (int(), Integral() | str()) | (float(), Real() | str()):
                number = type(self.default)(value)
                if self.least <= number <= self.most:
                    return number
        raise ValueError(value)


def option(default: _Value, label: str, help: str, **limits: Any) -> _Value:
    """Declare a field of an options dataclass. `limits` are the other fields of `Option`."""
    declaration = Option(default, label, help, **limits)
    return dataclasses.field(default=default, metadata={"option": declaration})


def declared_options(options: type) -> dict[str, Option]:
    """The options of an options dataclass, by name: its own in their order, and then those that it inherits."""
    declarations = {field.name: field.metadata["option"] for field in dataclasses.fields(options)}
    return {name: declarations[name] for base in options.__mro__ for name in inspect.get_annotations(base)}


def parse_options(method: str, options: type, given: Mapping[str, object]) -> dict[str, object]:
    """The value of every option of the dataclass `options`: the given one, checked, or else its default.

    Raises UnoccludeError for an unknown option or a value that does not fit. `method` is the name in that message.
    """
    declarations = declared_options(options)
    values = {name: declaration.default for name, declaration in declarations.items()}
    for name, value in given.items():
        if name not in declarations:
            raise UnoccludeError(f"{method} has no option {name!r}; it has {', '.join(declarations) or 'none'}")
        try:
            values[name] = declarations[name].parse(value)
        except ValueError:
            raise UnoccludeError(f"{method}'s {name} must be {declarations[name].accepts}, not {value!r}") from None
    return values
