"""`ledwire chips`: prints the chip table."""

import argparse
from collections.abc import Sequence

from ledwire.errors import LedwireError
from sk6812.chips import ALIASES, CHIPS, DEFAULT_CHIP, FAMILIES, Chip, find_chip
from sk6812.datasheet import DRIVER, LIBRARY, READ, SURVEY
from sk6812.protocol.widths import WIDTH_RULES

_SOURCES = {
    READ: "read from the datasheet",
    SURVEY: "from the datasheet, as quoted by a survey",
    DRIVER: "from the datasheet, as quoted in a driver's source",
    LIBRARY: "no datasheet, only the timing that a library sends",
}
_HEADING = ("order", "T0H", "T1H", "T0L", "T1L", "period", "reset", "source", "datasheet")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chips", metavar="ID", nargs="*", help="only these (default: all)")


def run(args: argparse.Namespace) -> int:
    try:
        chips = [find_chip(name) for name in args.chips] or CHIPS
    except ValueError as error:
        raise LedwireError(str(error)) from error
    for family in FAMILIES:
        members = [chip for chip in chips if chip.family == family]
        if members:
            print(*_table(family, members), "", sep="\n")

    print(f"Times are in ns, the reset in us. Limits are inclusive. The default is {DEFAULT_CHIP}.")
    if not all(chip.firm_lows for chip in chips):
        print("* Only gives a warning: the datasheet's editions disagree, or we have not read it.")
    if not all(chip.firm_highs for chip in chips):
        print("? No datasheet gives this limit.")
    for source, meaning in _SOURCES.items():
        if any(chip.source == source for chip in chips):
            print(f"Source {source}: {meaning}.")
    for alias, target in ALIASES.items():
        if any(chip.id == target for chip in chips):
            print(f"{alias} is another name for {target}.")
    return 0


def _table(family: str, chips: Sequence[Chip]) -> list[str]:
    rows = [(family, *_HEADING), *map(_row, chips)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    heading, *cells = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    lines = [heading]
    for chip, line in zip(chips, cells, strict=True):
        lines.append(line)
        if traits := _traits(chip):
            lines.append(" " * (widths[0] + 2) + ", ".join(traits))
    return lines


def _row(chip: Chip) -> tuple[str, ...]:
    reset_ns, _ = chip.stated["reset"]
    reset = f">={reset_ns // 1000}" if reset_ns else "?"
    limits = (_limits(chip, rule) for rule in WIDTH_RULES)
    return (chip.id, chip.order, *limits, reset, chip.source, chip.name)


def _limits(chip: Chip, rule: str) -> str:
    least, most = chip.stated[rule]
    on_highs = rule in ("t0h", "t1h")
    if least is None and most is None:
        return "?" if on_highs else "any"
    text = f">={least}" if most is None else f"<={most}" if least is None else f"{least}-{most}"
    return text if on_highs or chip.firm_lows else text + "*"


def _traits(chip: Chip) -> list[str]:
    """How the chip differs from one that idles low and keeps one pixel of 8 bits a channel."""
    format = chip.format
    traits = {
        f"{format.depth} bits a channel": format.depth != 8,
        "idles high": format.idle_high,
        f"header of {format.header_bits} bits": format.header_bits > 0,
        f"trailer of {format.trailer_bits} bits": format.trailer_bits > 0,
        f"{format.kept_pixels} pixels a chip": format.kept_pixels > 1,
    }
    return [trait for trait, applies in traits.items() if applies]
