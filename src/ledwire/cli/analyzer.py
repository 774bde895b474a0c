"""The command-line side of an analyzer, for `capture` and `watch`."""

import argparse
from typing import NamedTuple

from ledwire.cli import output
from ledwire.errors import LedwireError
from ledwire.options import USAGES, Options
from ledwire.recording.analyzer import DEFAULT_DRIVER, Analyzer
from ledwire.units import parse_probe

# These options of `check` describe a file or a pipe.
NOT_FOR_ANALYZERS = ("unitsize", "timescale", "spi")


class Clips(NamedTuple):
    """The analyzer's channels that are on a DIN, and those on probes by their hops."""

    dins: list[str]
    probes: dict[int, str]


def add_driver(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--driver", help=f"the analyzer, as for sigrok-cli -d; default: {DEFAULT_DRIVER}"
    )


def open_analyzer(args: argparse.Namespace, options: Options) -> tuple[Analyzer, Clips]:
    """Find the analyzer and the channels that the options name. DIN defaults to its first."""
    for name in NOT_FOR_ANALYZERS:
        if getattr(options, name) is not None:
            flag = USAGES[name].flag.split()[0]
            raise LedwireError(f"{flag} does not apply to an analyzer: leave it out")
    douts = options.dout_names() or []
    probes = [parse_probe(text, position) for position, text in enumerate(douts, 1)]
    if probes and options.all_lanes:
        raise LedwireError("--all finds each lane's probes by itself: leave out --dout, or --all")
    analyzer = Analyzer(DEFAULT_DRIVER if args.driver is None else args.driver, args.samplerate)
    dins = [analyzer.channel(name) for name in options.din_names()]
    if not dins:
        dins = analyzer.logic_channels if options.all_lanes else analyzer.logic_channels[:1]
    by_hops = {hops: analyzer.channel(name) for name, hops in probes}
    if len({*dins, *by_hops.values()}) < len(dins) + len(probes):
        raise LedwireError("two clips have the same channel or the same hops: give each its own")
    if analyzer.rate_note:
        output.say(analyzer.rate_note)
    return analyzer, Clips(dins, dict(sorted(by_hops.items())))
