"""Small pieces of text that several sections use."""

import re

from ledwire.report.html.markup import Content, Markup, tag
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.events import plural
from sk6812.rules import RULES

_MOST_OPTIONS = 8
_TONES = {
    "no error": "pass",
    "works": "pass",
    "marginal": "warning",
    "slow": "warning",
    "fails": "fail",
    "unknown": "note",
}
# The rules are named for chips that idle low.
_TITLES_IF_IDLE_HIGH = {
    "t0h": "Low of a 0",
    "t1h": "Low of a 1",
    "t0l": "High after a 0",
    "t1l": "High after a 1",
    "stall": "Long high",
}


def badge(kind: str, words: str | None = None) -> Markup:
    return tag("span", words or kind, class_=f"badge {tone(kind)}")


def tone(kind: str) -> str:
    """The style sheet's class for a verdict, a severity or an outlook."""
    return _TONES.get(kind, kind)


def rule_heading(rule: str, verdict: Markup, format: PixelFormat) -> Markup:
    words = _TITLES_IF_IDLE_HIGH.get(rule) if format.idle_high else None
    title = tag("h3", words or RULES[rule].title, " ", tag("code", rule))
    return tag("div", title, verdict, class_="heading")


def whole_options(sentence: str) -> Content:
    """A browser would break the line inside `--chip`. A command loses its backquotes."""
    parts = re.split(
        r"((?<= )--[a-z]{1,12}|`ledwire [a-z]{1,12}`)", sentence, maxsplit=_MOST_OPTIONS
    )
    return [
        tag("span", part.strip("`"), class_="whole") if at % 2 else part
        for at, part in enumerate(parts)
    ]


def more(count: int, noun: str) -> Markup | None:
    words = f"{plural(count, f'more {noun}')}: see --format text or json."
    return tag("p", words, class_="aside") if count > 0 else None
