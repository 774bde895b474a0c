"""`ledwire decode`: the pixels of a capture, written as they are read."""

import argparse
import shutil
import sys

from ledwire.cli import reading
from ledwire.cli.progress import progress_bar
from ledwire.errors import LedwireError
from ledwire.lane.decoding import Decoding
from ledwire.lane.pipeline import Pipeline
from ledwire.plain import printable
from ledwire.report.pixels import WRITERS, SwatchWriter, Writer

_CAST_DOUBT = ("t0h", "t1h", "partial-pixel", "undersampled", "truncated")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_reading_arguments(parser, list(WRITERS))


def run(args: argparse.Namespace) -> int:
    kind = reading.output_format(args)
    on_screen = reading.to_terminal(args)
    if kind == "raw" and on_screen:
        raise LedwireError("raw bytes would garble the terminal: add -o FILE, or pipe them")
    with reading.output(args, args.file) as stream, progress_bar("decoding") as advance:
        progress = (lambda _: None) if on_screen else advance
        decoding = Decoding(Pipeline(reading.reading_from(args, args.dout or (), progress)))
        if kind == "text" and reading.wants_colour(args):
            writer: Writer = SwatchWriter(stream, decoding, shutil.get_terminal_size().columns)
        else:
            writer = WRITERS[kind](stream, decoding)
        writer.write(reading.is_live(args))
    for group in decoding.findings.in_order():
        if group.worst.rule in _CAST_DOUBT:
            finding = group.result(decoding.pipeline.judge.clock)
            hint = "; `ledwire check` says more" if finding.severity == "error" else ""
            print(printable(f"ledwire: {finding.message}{hint}"), file=sys.stderr)
            break
    return 0
