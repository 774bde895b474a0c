"""`ledwire cut`: saves part of any capture as a .sr, which sigrok-cli and PulseView open."""

import argparse
import contextlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from ledwire import pipeline
from ledwire.cli import arguments, output
from ledwire.errors import LedwireError
from ledwire.files import new_file, refuse_to_overwrite
from ledwire.formats.capture import Block, Capture, Channel
from ledwire.formats.excerpt import write_excerpt
from ledwire.formats.writers import MOST_LINES
from ledwire.options import Options
from ledwire.survey import channels as names
from ledwire.survey.survey import Survey
from sk6812.protocol.clock import format_ns

_OPTIONS = ("from_ns", "to_ns", "samplerate", "unitsize", "timescale", "spi")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a capture, or - for raw samples on standard input")
    add("-o", "--output", metavar="OUT.sr", type=Path, required=True, help="the file to write")
    add("--force", action="store_true", help="replace OUT.sr if it exists")
    add("--channel", metavar="NAME", action="append", help="keep only this one; may be repeated")
    arguments.add_named_options(parser, _OPTIONS)


def run(args: argparse.Namespace) -> int:
    options = arguments.options_from(args)
    _refuse_bad_output(args)
    with contextlib.closing(pipeline.open_source(args.file, options)) as capture:
        kept = _kept_channels(capture, args.channel, options)
        labels, start_ns = names.labels(kept), capture.timebase.origin_ns
        lines = {channel.signal: line for line, channel in enumerate(kept)}
        with (
            new_file(args.output, args.force) as stream,
            output.progress_bar("cutting") as advance,
            contextlib.closing(capture.blocks(list(lines))) as blocks,
        ):
            length_ns = write_excerpt(
                stream,
                labels,
                capture.timebase,
                _with_progress(blocks, advance),
                note=f"cut from {Path(args.file).name}, starting at {format_ns(start_ns)}",
                provenance=capture.provenance,
                analog={
                    line: capture.analog[signal]
                    for signal, line in lines.items()
                    if signal in capture.analog
                },
                channels=[
                    channel._replace(signal=lines[channel.signal])
                    for channel in capture.channels
                    if channel.signal in lines
                ],
                saved_notes=[
                    note._replace(signal=lines[note.signal])
                    for note in capture.saved_notes
                    if note.signal in lines
                ],
            )
    output.say(f"wrote {args.output}: {format_ns(length_ns)} of {names.short_list(labels)}")
    if start_ns:
        output.say(f"time 0 in PulseView is {format_ns(start_ns)} in ledwire's reports")
    return 0


def _refuse_bad_output(args: argparse.Namespace) -> None:
    if args.output.suffix.lower() != ".sr":
        raise LedwireError(f"cut writes a sigrok file: end the name {args.output} in .sr")
    with contextlib.suppress(OSError):
        if args.output.samefile(args.file):
            raise LedwireError(f"{args.output} is the input too: choose another name for -o")
    refuse_to_overwrite(args.output, args.force)


def _kept_channels(capture: Capture, wanted: list[str] | None, options: Options) -> list[Channel]:
    """Return one channel for each signal to keep: those wanted, or all, or else the LED lines."""
    if wanted:
        return names.find_dins(capture.channels, wanted)
    every = names.distinct(capture.channels)
    if len(every) <= MOST_LINES:
        return every
    too_many = f"{capture.name} has {len(every)} channels, and cut writes at most {MOST_LINES}"
    plans = []
    if capture.rereadable:
        with contextlib.suppress(LedwireError):
            plans = Survey(capture, options, thorough=True).plans
    signals = {signal for plan in plans for signal in plan.signals}
    if not 0 < len(signals) <= MOST_LINES:
        raise LedwireError(f"{too_many}: choose them with --channel NAME")
    output.say(f"{too_many}: keeping those with LED data; choose others with --channel NAME")
    return [channel for channel in every if channel.signal in signals]


def _with_progress(
    blocks: Iterable[Block], advance: Callable[[float | None], None]
) -> Iterator[Block]:
    for block in blocks:
        yield block
        advance(block.progress)
