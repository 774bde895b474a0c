"""The arguments and the output that `decode` and `check` share."""

import argparse
import contextlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from ledwire.errors import LedwireError
from ledwire.files import new_file
from ledwire.lane.pipeline import Reading
from sk6812.chips import DEFAULT_CHIP

_FORMAT_OF_SUFFIX = {
    ".json": "json",
    ".csv": "csv",
    ".bin": "raw",
    ".raw": "raw",
    ".xml": "junit",
    ".html": "html",
    ".htm": "html",
}


def add_reading_arguments(parser: argparse.ArgumentParser, formats: Sequence[str]) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a capture, or - for raw samples on standard input")
    add("--format", choices=formats, help="default: by the name of OUT, else text")
    add("-o", "--output", metavar="OUT", type=Path, help="write to this file")
    add("--force", action="store_true", help="replace OUT if it exists")
    add = parser.add_argument_group("how to read the capture").add_argument
    add("--din", metavar="NAME", help="default: DIN, else the one channel with LED data")
    add(
        "--dout",
        metavar="NAME[@HOPS]",
        action="append",
        help="a probe HOPS LEDs after DIN; may be repeated, and the n-th defaults to n hops",
    )
    add("--chip", metavar="ID", default=DEFAULT_CHIP, help="see `ledwire chips`; default: sk6812")
    add("--order", metavar="GRBW", help="colour order on the wire; default: the chip's")
    add("--threshold", metavar="NS", type=float, help="the shortest high that is a 1")
    add("--latch", metavar="US", type=float, help="the shortest low that ends a frame")
    add("--invert", action="store_true", help="the probes see the signal inverted")
    add("--reshaped", action="store_true", help="DIN is an LED's output, in mid-strip")
    add("--samplerate", metavar="24M", help="the analyzer's rate, if the file lacks it or errs")
    add("--unitsize", metavar="N", type=int, default=1, help="bytes in a raw sample; default: 1")
    parser.set_defaults(formats=formats)


def reading_from(
    args: argparse.Namespace, douts: Sequence[str] | None, progress: Callable[[float | None], None]
) -> Reading:
    return Reading(
        args.file,
        din=args.din,
        douts=douts,
        chip=args.chip,
        order=args.order,
        threshold_ns=args.threshold,
        latch_us=args.latch,
        invert=args.invert,
        reshaped=args.reshaped,
        samplerate=args.samplerate,
        unitsize=args.unitsize,
        progress=progress,
    )


def output_format(args: argparse.Namespace) -> str:
    implied = _FORMAT_OF_SUFFIX.get(args.output.suffix.lower()) if args.output else None
    if implied and implied not in args.formats and not args.format:
        raise LedwireError(
            f"this command cannot write {implied}, as the name {args.output} asks: "
            f"choose another name, or --format {'|'.join(args.formats)}"
        )
    return args.format or implied or "text"


def is_live(args: argparse.Namespace) -> bool:
    """Whether the capture is still being made, so that Ctrl-C is its normal end."""
    try:
        return args.file == "-" or Path(args.file).is_fifo()
    except OSError:  # the reader says why
        return False


def to_terminal(args: argparse.Namespace) -> bool:
    return _to_stdout(args) and sys.stdout.isatty()


def wants_colour(args: argparse.Namespace) -> bool:
    return to_terminal(args) and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


@contextlib.contextmanager
def output(args: argparse.Namespace, *inputs: str | None) -> Iterator[BinaryIO]:
    """Standard output, or a file that appears only if all goes well."""
    if _to_stdout(args):
        try:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            raise LedwireError(f"cannot write the output: {error.strerror or error}") from error
        return
    for name in inputs:
        with contextlib.suppress(OSError):
            if name and args.output.samefile(name):
                raise LedwireError(f"{args.output} is the input too: choose another name for -o")
    with new_file(args.output, args.force) as stream:
        yield stream


def _to_stdout(args: argparse.Namespace) -> bool:
    return args.output is None or str(args.output) == "-"
