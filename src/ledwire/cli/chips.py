"""`ledwire chips`: the chip table, for people."""

import argparse

from ledwire.errors import LedwireError
from sk6812.chips import ALIASES, CHIPS, DEFAULT_CHIP, Chip, find_chip
from sk6812.protocol.timing import WIDTH_RULES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chips", metavar="ID", nargs="*", help="only these (default: all)")


def run(args: argparse.Namespace) -> int:
    try:
        chips = [find_chip(name) for name in args.chips] or CHIPS
    except ValueError as error:
        raise LedwireError(str(error)) from error
    rows: list[tuple[str, ...]] = [
        ("id", "order", "T0H", "T1H", "T0L", "T1L", "period", "reset", "datasheet")
    ]
    rows += [_row(chip) for chip in chips]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    print(f"\nTimes in ns, reset in us; limits are inclusive. The default is {DEFAULT_CHIP}.")
    if not all(chip.firm_lows for chip in chips):
        print("* Editions of the datasheet disagree here, so a breach is only a warning.")
    for alias, target in ALIASES.items():
        if any(chip.id == target for chip in chips):
            print(f"{alias} is another name for {target}.")
    return 0


def _row(chip: Chip) -> tuple[str, ...]:
    t0h, t1h, *lows = (_window(*chip.window(rule)) for rule in WIDTH_RULES)
    lows = [low if chip.firm_lows or low == "any" else f"{low}*" for low in lows]
    return (chip.id, chip.order, t0h, t1h, *lows, _window(chip.reset_ns // 1000, None), chip.name)


def _window(shortest: int | None, longest: int | None) -> str:
    if longest is None:
        return "any" if shortest is None else f">={shortest}"
    return f"{shortest or 0}-{longest}"
