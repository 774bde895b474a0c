"""HTML that is escaped by construction: a string is always text, and only `tag` makes elements."""

import html
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from ledwire.plain import printable

_VOID = {"input", "meta"}
# No sentence of ours is this long, but a channel's name within it can be.
_LONGEST_TEXT = 1200
_LONGEST_NAME = 120


@dataclass(frozen=True)
class Markup:
    """Finished HTML. Make one by hand only from the package's own files."""

    source: str

    @property
    def size(self) -> int:
        """In bytes."""
        return len(self.source.encode())


Content: TypeAlias = "Markup | str | Iterable[Content] | None"


def tag(element: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """In an attribute's name `_` stands for `-`, or ends a keyword.

    An attribute that is None or False is left out, and one that is True stands with no value.
    """
    pairs = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{_quoted(value)}"'
        for name, value in attributes.items()
        if value is not None and value is not False
    )
    closing = "" if element in _VOID else f"{_source(content)}</{element}>"
    return Markup(f"<{element}{pairs}>{closing}")


def joined(*content: Content) -> Markup:
    return Markup(_source(content))


def clipped_name(name: str) -> str:
    return _clipped(name, _LONGEST_NAME)


def users_name(name: str) -> Markup:
    """Isolated, so that a name written right to left cannot reorder the words around it."""
    return tag("bdi", clipped_name(name))


def _quoted(value: str | float) -> str:
    return "" if value is True else html.escape(printable(str(value)))


def _source(content: Content) -> str:
    if content is None:
        return ""
    if isinstance(content, Markup):
        return content.source
    if isinstance(content, str):
        return html.escape(printable(_clipped(content, _LONGEST_TEXT)), quote=False)
    return "".join(map(_source, content))


def _clipped(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-most // 2 :]}"
