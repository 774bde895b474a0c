"""`ledwire decode`: the pixels of a capture, written as they are read."""

import argparse
import shutil
from typing import TYPE_CHECKING, BinaryIO

from ledwire import pipeline
from ledwire.cli import arguments, output
from ledwire.errors import LedwireError
from ledwire.report.pixels import WRITERS, SwatchWriter, refuse_several
from ledwire.survey.lanes import HOW_TO_INCLUDE

if TYPE_CHECKING:
    from ledwire.report.layout import Layout

_PICTURES = ("png", "gif")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_reading_arguments(parser, [*WRITERS, *_PICTURES])


def run(args: argparse.Namespace) -> int:
    options = arguments.options_from(args)
    kind = output.output_format(args)
    on_screen = output.to_terminal(args)
    layout = arguments.layout_from(args, kind in _PICTURES, "strip.gif")
    if on_screen and kind in ("raw", *_PICTURES):
        raise LedwireError(f"{kind} bytes would garble the terminal: add -o FILE, or pipe them")
    with output.open_output(args, args.file) as stream, output.progress_bar("decoding") as advance:
        callbacks = pipeline.Callbacks(None if on_screen else advance, arguments.is_live(args.file))
        decoding = pipeline.Decoding(args.file, options, callbacks)
        if kind in _PICTURES:
            _draw(decoding, kind, layout, stream)
        elif kind == "text" and output.wants_colour(args):
            columns = shutil.get_terminal_size().columns
            SwatchWriter(stream, decoding.plans, columns).write(decoding.batches())
        else:
            WRITERS[kind](stream, decoding.plans).write(decoding.batches())
    for plan in decoding.plans:
        if plan.guess:
            output.say(f"{plan.din.label}: {plan.guess.why}")
    for doubt in decoding.doubts():
        where = f"on {doubt.channel}, " if len(decoding.plans) > 1 else ""
        hint = "; `ledwire check` says more" if doubt.severity == "error" else ""
        output.say(f"{where}{doubt.message}{hint}")
    if left_out := decoding.left_out():
        output.say(f"left out {', '.join(left_out)}; {HOW_TO_INCLUDE}")
    return 0


def _draw(
    decoding: pipeline.Decoding, kind: str, layout: "Layout | None", stream: BinaryIO
) -> None:
    from ledwire.report.pictures import FrameSequence, write_picture

    refuse_several(decoding.plans, "a picture")
    (plan,) = decoding.plans
    if plan.probes:
        raise LedwireError("a picture shows one line: leave out --dout, or name the probe as --din")
    sequence = FrameSequence(plan.settings.format, plan.clock)
    for parts in decoding.batches():
        for part in parts:
            sequence.add(part.frame, part.colours, part.last)
    write_picture(kind, sequence, layout, stream)
