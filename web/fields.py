"""The fields of the page's form, derived from `Options`, and their names in messages.

The build turns them into HTML. In the browser, they turn what the user typed back into options.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ledwire.errors import LedwireError
from ledwire.options import USAGES
from sk6812.chips import chip_ids

# These are always in view, under these labels. Every other label is made from the option's flag.
MAIN_LABELS = {"chip": "Chip", "leds": "Number of LEDs", "vdd": "Supply voltage"}
_UNITS = {"NS": "ns", "US": "µs"}
_ACRONYMS = ("din", "dout", "spi")
# Only raw samples on a pipe have a unit size, and the page has no pipe.
_UNUSED_OPTIONS = ("unitsize",)
# The labels of the form for `ledwire timing`, by the flags that they stand for.
TIMING_LABELS = {"--chip": "Chip", "--spi": "SPI clock", "--clock": "Clock"}


class FormField(NamedTuple):
    """One field. Its `control` is text, list, checkbox or file."""

    name: str
    flag: str
    label: str
    control: str
    example: str
    help: str


def _field_of(name: str) -> FormField:
    usage = USAGES[name]
    flag, _, example = usage.flag.partition(" ")
    word = flag.removeprefix("--")
    label = MAIN_LABELS.get(name) or (word.upper() if word in _ACRONYMS else word.capitalize())
    controls = {"store_true": "checkbox", "append": "list"}
    action = usage.kind.argparse.get("action", "")
    control = "file" if example == "FILE" else controls.get(action, "text")
    # Help shows a value either by an example, such as 24M, or by a unit or a word in capitals.
    if example in _UNITS:
        label += f" ({_UNITS[example]})"
    hint = f"such as {example}" if any(map(str.isdigit, example)) else ""
    if "@" in example:  # the help refers to the parts of this form
        hint = example
    return FormField(name, flag, label, control, hint, usage.help)


OPTION_FIELDS = [_field_of(name) for name in USAGES if name not in _UNUSED_OPTIONS]
# The layout is an argument of the HTML report, not an option of the check.
LAYOUT_FIELD = FormField(
    "layout", "--layout", "Layout", "text", "such as 16x16s", "columns x rows; s for serpentine"
)
FIELDS = [*OPTION_FIELDS, LAYOUT_FIELD]
LABELS = {field.flag: field.label for field in FIELDS}


def keywords_from(form: Mapping[str, str]) -> dict[str, object]:
    """Return the keywords of `Options` for the fields that are filled in."""
    keywords: dict[str, object] = {}
    for field in OPTION_FIELDS:
        text = form.get(field.name, "").strip()
        if not text:
            continue
        if field.control == "checkbox":
            keywords[field.name] = True
        elif field.control == "list":
            keywords[field.name] = [item.strip() for item in text.split(",") if item.strip()]
        else:
            try:
                keywords[field.name] = USAGES[field.name].kind.argparse.get("type", str)(text)
            except ValueError:
                raise LedwireError(f"{field.flag} needs a number, and '{text}' is none") from None
    return keywords


_TIMING_COMMAND = re.compile(r"<(\w+)[^>]*>ledwire timing[^<]*</\1>")
# A flag, perhaps in backticks, and the word after it.
_FLAG = re.compile(r"`?(?<![\w-])(--[a-z][a-z0-9]*)(?![\w-])(?: (-?\w[\w@=/-]*(?:\.\w+)*))?`?")


def without_timing_command(page: str) -> str:
    """Point to the page's second form wherever a report names `ledwire timing`."""
    return _TIMING_COMMAND.sub("The form “Find a timing”", page)


def with_field_names(text: str, labels: Mapping[str, str]) -> str:
    """Reword a message for the page: `--leds 8` becomes “Number of LEDs: 8”."""

    def rename(match: re.Match[str]) -> str:
        flag, word = match.groups()
        if flag not in labels:
            return match[0]
        if word and _is_a_value(word):
            return f"“{labels[flag]}: {word}”"
        return f"“{labels[flag]}”" + (f" {word}" if word else "")

    return _FLAG.sub(rename, text)


def _is_a_value(word: str) -> bool:
    """Whether the word after a flag is its value, and not the next word of the sentence."""
    return not (word.isalpha() and word.islower()) or word in ("auto", *chip_ids())
