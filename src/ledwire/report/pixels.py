"""Writes decoded pixels as text, JSON, CSV or bytes, piece by piece, in constant memory."""

import contextlib
import json
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from typing import IO, BinaryIO

from ledwire.errors import LedwireError
from ledwire.escaping import csv_cell, printable
from ledwire.lane.decode import FramePart
from ledwire.report import phrases
from ledwire.results import SCHEMA
from ledwire.survey.plan import Plan
from sk6812.protocol.clock import format_ns
from sk6812.wording import plural

_COLUMNS = {"R": "red", "G": "green", "B": "blue", "W": "white", "C": "cool_white"}


class TextWriter:
    """Writes a frame of hex colours to a line, and is the base class of the other formats.

    The first channel's frames are written as they come. The others wait in temporary files.
    """

    def __init__(self, stream: BinaryIO, plans: Sequence[Plan]) -> None:
        self._stream = stream
        self._plans = plans
        self._several = len(plans) > 1
        self._clock = plans[0].clock
        self._formats = {line.label: plan.settings.format for plan in plans for line in plan.lines}
        self._dins = {plan.din.label for plan in plans}

    def write(self, batches: Iterable[list[FramePart]]) -> None:
        first, *others = self._formats
        with contextlib.ExitStack() as stack:
            streams: dict[str, IO[bytes]] = {}
            for parts in batches:
                if parts and not streams:
                    streams = {
                        name: stack.enter_context(tempfile.TemporaryFile()) for name in others
                    }
                    streams[first] = self._stream
                    self._stream.write(self._head(0, 0).encode())
                for part in parts:
                    streams[part.frame.channel].write(self._encode(part))
                self._stream.flush()
            for lane, plan in enumerate(self._plans):
                for probe, line in enumerate(plan.lines):
                    if line.label != first:
                        self._stream.write(self._head(lane, probe).encode())
                        streams[line.label].seek(0)
                        shutil.copyfileobj(streams[line.label], self._stream)
            self._stream.write(self._foot().encode())

    def _encode(self, part: FramePart) -> bytes:
        return self._text(part).encode()

    def _text(self, part: FramePart) -> str:
        if part.last:
            return "\n" if part.first else ""
        channel = part.frame.channel
        colours = self._formats[channel].joined(part.colours, " ")
        if part.first:
            return f" {colours}"
        # A probe's frames are comments, so that the output is still a pixel file of DIN.
        return colours if channel in self._dins else f"// {printable(channel)}: {colours}"

    def _head(self, lane: int, probe: int) -> str:
        """Return the text that precedes a channel's frames. `probe` is 0 for the lane's DIN."""
        label = printable(self._plans[lane].din.label)
        return f"// {label}\n" if self._several and not probe else ""

    def _foot(self) -> str:
        return ""


class SwatchWriter(TextWriter):
    """Writes each colour beside a patch of that colour, for a terminal."""

    def __init__(self, stream: BinaryIO, plans: Sequence[Plan], columns: int) -> None:
        super().__init__(stream, plans)
        digits = max(pixels.digits for pixels in self._formats.values())
        fitting = max((columns - 7) // (digits + 5), 1)
        self._per_line = 1 << (fitting.bit_length() - 1)

    def _text(self, part: FramePart) -> str:
        frame, pixels = part.frame, self._formats[part.frame.channel]
        words = []
        if not part.first:
            start = format_ns(self._clock.time_ns(frame.start))
            words.append(f"\x1b[1mframe {frame.index}\x1b[0m at {start}")
        for led, colour in enumerate(pixels.texts(part.colours), part.first):
            red, green, blue, *whites = pixels.levels(pixels.parse(colour))
            mixed = (min(level + sum(whites), pixels.full) for level in (red, green, blue))
            shown = ";".join(str(255 * level // pixels.full) for level in mixed)
            if led % self._per_line == 0:
                words.append(f"\n\x1b[2m{led:>5}\x1b[0m")
            words.append(f"  \x1b[48;2;{shown}m  \x1b[0m {colour}")
        if part.last:
            remarks = [] if frame.complete else ["cut by the capture"]
            remarks += [f"{kind}: {phrases.fields(each)}" for kind, each in part.fields.items()]
            framing = pixels.header_bits + pixels.trailer_bits
            if (leftover := frame.bits - framing - frame.pixels * pixels.bits) > 0:
                remarks.append(f"{plural(leftover, 'bit')} left over")
            words.append(f"\n       ({', '.join(remarks)})\n" if remarks else "\n")
        return "".join(words)

    def _head(self, lane: int, probe: int) -> str:
        label = printable(self._plans[lane].lines[probe].label)
        return f"\n\x1b[1;4m{label}\x1b[0m\n" if probe or self._several else ""


class JsonWriter(TextWriter):
    """Writes a frame to a line. The bit count follows the pixels, because it is known last."""

    def _head(self, lane: int, probe: int) -> str:
        line = self._plans[lane].lines[probe]
        opening, channel = f'{{"schema": {SCHEMA}, ', f'"channel": {json.dumps(line.label)}, '
        if probe:
            before = "\n]}, " if probe > 1 else '\n], "probes": ['
            return f'{before}{{{channel}"hops": {line.hops}, "frames": ['
        if not self._several:
            return f'{opening}"frames": ['
        before = f"{self._lane_foot(lane - 1)},\n" if lane else f'{opening}"lanes": [\n'
        return f'{before}{opening}{channel}"frames": ['

    def _text(self, part: FramePart) -> str:
        frame = part.frame
        text = ""
        if not part.first:
            start_ns = self._clock.time_ns(frame.start)
            text = f'{"," if frame.index else ""}\n {{"start_ns": {start_ns}, "pixels": ['
        if part.last:
            text += f'], "bits": {frame.bits}, "complete": {json.dumps(frame.complete)}'
            for kind, fields in part.fields.items():
                text += f', "{kind}": {json.dumps([vars(field) for field in fields])}'
            return text + "}"
        colours = self._formats[frame.channel].joined(part.colours, '", "')
        return f'{text}{", " if part.first else ""}"{colours}"'

    def _lane_foot(self, lane: int) -> str:
        return "\n]}]}" if self._plans[lane].probes else "\n]}"

    def _foot(self) -> str:
        return self._lane_foot(-1) + ("\n]}\n" if self._several else "\n")


class CsvWriter(TextWriter):
    """Writes a pixel to a row. `colour` starts with # so that spreadsheets keep it as text."""

    def __init__(self, stream: BinaryIO, plans: Sequence[Plan]) -> None:
        super().__init__(stream, plans)
        self._channels = max((pixels.channels for pixels in self._formats.values()), key=len)

    def _head(self, lane: int, probe: int) -> str:
        levels = ",".join(_COLUMNS[letter] for letter in self._channels)
        return "" if lane or probe else f"channel,frame,start_ns,led,colour,{levels}\n"

    def _text(self, part: FramePart) -> str:
        frame, pixels = part.frame, self._formats[part.frame.channel]
        row = f"{csv_cell(frame.channel)},{frame.index},{self._clock.time_ns(frame.start)},"
        count = len(pixels.channels)
        cells = "{},#{}" + ",{}" * count + "," * (len(self._channels) - count) + "\n"
        leds = range(part.first, part.first + len(part.colours) // pixels.size)
        levels = pixels.levels(part.colours)
        columns = (levels[channel::count] for channel in range(count))
        texts = pixels.texts(part.colours)
        return "".join(row + rest for rest in map(cells.format, leds, texts, *columns))


class RawWriter(TextWriter):
    """Writes DIN's colours as bytes, with nothing between frames."""

    def __init__(self, stream: BinaryIO, plans: Sequence[Plan]) -> None:
        super().__init__(stream, plans)
        refuse_several(plans, "raw bytes")

    def _encode(self, part: FramePart) -> bytes:
        return part.colours if part.frame.channel in self._dins else b""


def refuse_several(plans: Sequence[Plan], output: str) -> None:
    """Raise LedwireError if there are several lanes, for an `output` that holds only one."""
    if len(plans) > 1:
        raise LedwireError(
            f"{output} can hold only one lane: choose it with --din, among "
            + ", ".join(plan.din.label for plan in plans)
        )


WRITERS = {"text": TextWriter, "json": JsonWriter, "csv": CsvWriter, "raw": RawWriter}
