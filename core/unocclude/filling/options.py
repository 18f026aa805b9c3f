"""A method's options are one dataclass. The options form, the command line and the docs are made from it."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeVar

from unocclude.data.errors import UnoccludeError

_Value = TypeVar("_Value")
_SWITCH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Option:
    """One option. Its default's type is its type: bool, int, float, str (a choice) or tuple (names of tracks)."""

    default: Any
    label: str
    help: str
    least: float = 0
    most: float = math.inf
    unit: str = ""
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
        """The value in this option's type, from that type or from text. Raises ValueError if it does not fit."""
        match self.default, value:
            case bool(), bool():
                return value
            case bool(), str(text) if text.lower() in _SWITCH:
                return _SWITCH[text.lower()]
            case bool(), _:
                pass
            case tuple(), str(text):
                return self.parse([name.strip() for name in text.split(",") if name.strip()])
            case tuple(), [*names] if len(names) <= self.most:
                return tuple(dict.fromkeys(map(str, names)))
            case str(), str() if value in self.choices:
                return value
            case (int(), Integral() | str()) | (float(), Real() | str()):
                number = type(self.default)(value)
                if self.least <= number <= self.most:
                    return number
        raise ValueError(value)


def option(default: _Value, label: str, help: str, **limits: Any) -> _Value:
    """Declare a field of an options dataclass. `limits` are the other fields of `Option`."""
    declared = Option(default, label, help, **limits)
    return dataclasses.field(default=default, metadata={"option": declared})


def declared(options: type) -> dict[str, Option]:
    return {field.name: field.metadata["option"] for field in dataclasses.fields(options)}


def parsed(method: str, options: type, given: Mapping[str, object]) -> dict[str, object]:
    """Every option's value: the given one, checked, or else its default."""
    known = declared(options)
    values = {name: entry.default for name, entry in known.items()}
    for name, value in given.items():
        if name not in known:
            raise UnoccludeError(f"{method} has no option {name!r}; it has {', '.join(known) or 'none'}")
        try:
            values[name] = known[name].parse(value)
        except ValueError:
            raise UnoccludeError(f"{method}'s {name} must be {known[name].accepts}, not {value!r}") from None
    return values
