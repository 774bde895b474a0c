"""The kinds of value that options take, on the command line, in a truth file and in Python."""

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from ledwire.errors import LedwireError


def _whole_or_text(text: str) -> int | str:
    """So that a bad number gets its own sentence, and not the usage too."""
    return int(text) if text.isdecimal() else text


def _text(value: Any) -> str | None:
    if value and not isinstance(value, str):
        raise TypeError
    return value if isinstance(value, str) else None


def _number(value: Any) -> Any:
    """Of any type, such as numpy's."""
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
    """An iterator can be read only once."""
    if isinstance(value, str):
        return value
    names = list(value)
    if not all(isinstance(name, str) for name in names):
        raise TypeError
    return list(map(str, names))


class Kind(NamedTuple):
    """How a value is written: `argparse` on the command line, and as `json_types` in a file.

    `read` takes it from Python, and raises Python's own errors for one of the wrong kind.
    """

    argparse: dict[str, Any]
    read: Callable[[Any], Any]
    json_types: tuple[type, ...] = ()
    json_words: str = ""

    def from_python(self, name: str, value: object) -> object:
        """Raises LedwireError."""
        if value is None:
            return False if self.read in (_flag, bool) else None
        try:
            return self.read(value)
        except (TypeError, ValueError, OverflowError):
            words = NAMES.json_words if self.read is _names else self.json_words
            raise LedwireError(f'"{name}" must be {words}; it is {value!r:.30}') from None


TEXT = Kind({}, _text, (str,), "text in quotes")
FLAG = Kind({"action": "store_true"}, _flag, (bool,), "true or false, without quotes")
WHOLE = Kind({"type": _whole_or_text}, _text_or_number, (int,), "a whole number, without quotes")
NUMBER = Kind({"type": float}, _number, (int, float), "a number, without quotes")
LIST = Kind({"action": "append"}, _names, (list,), "a list in [ ]")
NAMES = Kind(LIST.argparse, _names, (str, list), "a name in quotes, or a list of names")
RATE = Kind({}, _text_or_number, (str, int, float), 'a rate, such as "24M"')
SUPPLY = Kind({}, _text_or_number, (str, int, float), "volts, or a channel's name in quotes")
TIME = Kind({}, _text_or_number, (str, int, float), 'a time, such as "12ms"')
BYTES = Kind({"type": int}, operator.index, (), WHOLE.json_words)
SOURCE = Kind({}, lambda value: value)
# Callers may rely on any true value being taken.
TRUTHY = FLAG._replace(read=bool)
