"""Pieces of English that many messages share. Times and rates are formatted by `protocol.clock`."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def plural(count: "int", noun: "str") -> "str":
    """Return a count with its noun, as in `1 bit` or `2 bits`."""
    return "{} {}{}".format(count, noun, "" if count == 1 else "s")


def listed(names: "Sequence[str]", word: "str" = "and") -> "str":
    """Join names for a sentence, as in `a, b and c`."""
    return " {} ".format(word).join(filter(None, (", ".join(names[:-1]), "".join(names[-1:]))))


def capitalised(text: "str") -> "str":
    """Make the first letter a capital. Unlike `str.capitalize`, this keeps `DIN` and `LED`."""
    return text[0].upper() + text[1:]


def sentence(clause: "str") -> "str":
    """Turn a clause that starts with one of our own words into a sentence."""
    return capitalised(clause) + "."


def name_led(number: "int", noun: "str" = "LED") -> "str":
    """Name an LED so that nobody takes LED 1 for the first, as in `LED 1 (the second)`."""
    return "{} {} (the {})".format(noun, number, _ordinal(number + 1))


def _ordinal(number: "int") -> "str":
    if number <= 3:
        return ("first", "second", "third")[number - 1]
    ending = (
        "th" if 11 <= number % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    )
    return "{}{}".format(number, ending)
