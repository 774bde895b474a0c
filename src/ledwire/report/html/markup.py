"""Builds HTML safely: a string is always escaped as text, and only `tag` makes elements.

The small elements that several sections of the page use are here too.
"""

import html
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from ledwire.escaping import printable
from sk6812.pixel_format import PixelFormat
from sk6812.rules import RULES
from sk6812.wording import plural

_VOID = {"input", "meta"}
# None of our sentences is this long, unless it quotes a very long channel name.
_LONGEST_TEXT = 1200
_LONGEST_NAME = 120

_MOST_UNBROKEN = 8
_TONES = {
    "at-risk": "warning",
    "works": "pass",
    "marginal": "warning",
    "slow": "warning",
    "fails": "fail",
    "unknown": "note",
}
# The rules' titles assume a line that idles low. These replace them for a chip that idles high.
_TITLES_IF_IDLE_HIGH = {
    "t0h": "Low of a 0",
    "t1h": "Low of a 1",
    "t0l": "High after a 0",
    "t1l": "High after a 1",
    "stall": "Long high",
}


@dataclass(frozen=True)
class Markup:
    """Finished HTML. Construct one directly only from the package's own files."""

    source: str

    @property
    def size(self) -> int:
        """The length in bytes of UTF-8."""
        return len(self.source.encode())


Content: TypeAlias = "Markup | str | Iterable[Content] | None"


def tag(element: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """Return an element. In attribute names, `_` becomes `-`, and a final `_` is dropped.

    An attribute that is None or False is left out, and one that is True has an empty value.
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


def isolated_name(name: str) -> Markup:
    """Wrap a user's name so that right-to-left text cannot reorder the words around it."""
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


def badge(kind: str, words: str | None = None) -> Markup:
    return tag("span", words or kind, class_=f"badge {tone(kind)}")


def tone(kind: str) -> str:
    """Return the CSS class for a verdict, a severity or an outlook."""
    return _TONES.get(kind, kind)


def rule_heading(rule: str, verdict: Markup, format: PixelFormat) -> Markup:
    words = _TITLES_IF_IDLE_HIGH.get(rule) if format.idle_high else None
    title = tag("h3", words or RULES[rule].title, " ", tag("code", rule))
    return tag("div", title, verdict, class_="heading")


def unbroken_options(sentence: str) -> Content:
    """Set options and commands as code, with no line break inside one such as `--chip`."""
    parts = re.split(
        r"((?<= )--[a-z]{1,12}|`ledwire [a-z0-9 -]{1,45}`)", sentence, maxsplit=_MOST_UNBROKEN
    )
    return [
        tag("span", part.strip("`"), class_="whole" if part[0] == "-" else "command")
        if at % 2
        else part
        for at, part in enumerate(parts)
    ]


def more(count: int, noun: str) -> Markup | None:
    """Return a line that says how many items were left out, or None if none were."""
    words = (
        f"{plural(count, f'more {noun}')} not shown here: see the text report with -v, or the JSON."
    )
    return tag("p", words, class_="aside") if count > 0 else None
