"""The kinds of value that options take, on the command line, in a truth file and in Python."""

import operator
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from ledwire.errors import LedwireError

Limits = str | Collection[str] | Mapping[str, tuple[int | None, int | None]]


def _whole_or_text(text: str) -> int | str:
    """Pass a bad number on as text, so that our message is shown and not argparse's usage."""
    return int(text) if text.isdecimal() else text


def _text(value: Any) -> str | None:
    if value and not isinstance(value, str):
        raise TypeError
    return value if isinstance(value, str) else None


def _number(value: Any) -> Any:
    """Accept a number of any type, including numpy's."""
    if isinstance(value, str | bytes):
        raise TypeError
    rounded = float(value)
    return value if isinstance(value, int) else rounded


def _text_or_number(value: Any) -> Any:
    number = value if isinstance(value, str) else _number(value)
    return value if isinstance(value, Fraction) else number


def _flag(value: Any) -> bool:
    return bool(_number(value))


def _names(value: Any) -> str | list[str]:
    """Copy the names into a list, because an iterator can be read only once."""
    if isinstance(value, str):
        return value
    names = list(value)
    if not all(isinstance(name, str) for name in names):
        raise TypeError
    return list(map(str, names))


def _limits(value: Any) -> str | list[str]:
    """Also accept a mapping, such as `{"t0h": (250, 350)}`, and write it as the command does."""
    if not isinstance(value, Mapping):
        return _names(value)
    return [
        f"{rule}={least or ''}-{'' if most is None else most}"
        for rule, (least, most) in value.items()
    ]


class ValueKind(NamedTuple):
    """How the value of an option is given, in each place where options can be given."""

    # The keywords for argparse's `add_argument`.
    argparse: dict[str, Any]
    # Converts a value from Python. Raises TypeError or ValueError if it is of the wrong kind.
    read: Callable[[Any], Any]
    # The types that a truth file may use, if it may hold the option, and how a message names them.
    json_types: tuple[type, ...] = ()
    json_words: str = ""

    def from_python(self, name: str, value: object) -> object:
        """Check and convert the value of the option `name`. Raises LedwireError."""
        if value is None:
            return False if self.read in (_flag, bool) else None
        try:
            return self.read(value)
        except (TypeError, ValueError, OverflowError):
            words = NAMES.json_words if self.read is _names else self.json_words
            raise LedwireError(f'"{name}" must be {words}; it is {value!r:.30}') from None


TEXT = ValueKind({}, _text, (str,), "text in quotes")
FLAG = ValueKind({"action": "store_true"}, _flag, (bool,), "true or false, without quotes")
WHOLE = ValueKind(
    {"type": _whole_or_text}, _text_or_number, (int,), "a whole number, without quotes"
)
NUMBER = ValueKind({"type": float}, _number, (int, float), "a number, without quotes")
LIST = ValueKind({"action": "append"}, _names, (list,), "a list in [ ]")
NAMES = ValueKind(LIST.argparse, _names, (str, list), "a name in quotes, or a list of names")
LIMITS = ValueKind(LIST.argparse, _limits, (str, list), 'a list such as ["t0h=250-350"]')
RATE = ValueKind({}, _text_or_number, (str, int, float), 'a rate, such as "24M"')
SUPPLY = ValueKind({}, _text_or_number, (str, int, float), "volts, or a channel's name in quotes")
TIME = ValueKind({}, _text_or_number, (str, int, float), 'a time, such as "12ms"')
BYTES = ValueKind({"type": int}, operator.index, (), WHOLE.json_words)
SOURCE = ValueKind({}, lambda value: value)
# A flag that accepts any true value, as released versions do.
TRUTHY = FLAG._replace(read=bool)
