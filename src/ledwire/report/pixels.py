"""Decoded pixels as text, JSON, CSV or bytes, written piece by piece in flat memory."""

import contextlib
import json
import shutil
import tempfile
from typing import IO, BinaryIO

from ledwire.lane.decoding import Decoding, FramePart
from ledwire.plain import csv_cell, printable
from ledwire.results import SCHEMA
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import plural


class Writer:
    """Writes DIN's frames as they come, and then each probe's, which wait in temporary files."""

    def __init__(self, stream: BinaryIO, decoding: Decoding) -> None:
        self._stream = stream
        self._decoding = decoding
        self._lines = decoding.pipeline.lines
        self._clock = decoding.pipeline.judge.clock
        self._size = decoding.bytes_per_pixel

    def write(self, until_interrupted: bool) -> None:
        with contextlib.ExitStack() as stack:
            streams: dict[str, IO[bytes]] = {}
            for pieces in self._decoding.batches(until_interrupted):
                if pieces and not streams:
                    din, *probes = self._lines.labels
                    streams = {
                        name: stack.enter_context(tempfile.TemporaryFile()) for name in probes
                    }
                    streams[din] = self._stream
                    self._stream.write(self._head().encode())
                for piece in pieces:
                    streams[piece.frame.channel].write(self._encode(piece))
                self._stream.flush()
            for number, name in enumerate(self._lines.labels[1:]):
                self._stream.write(self._probe_head(number, name).encode())
                streams[name].seek(0)
                shutil.copyfileobj(streams[name], self._stream)
            self._stream.write(self._foot().encode())

    def _colours(self, piece: FramePart) -> list[str]:
        return piece.colours.hex(" ", self._size).split()

    def _encode(self, piece: FramePart) -> bytes:
        return self._text(piece).encode()

    def _text(self, piece: FramePart) -> str:
        if piece.last:
            return "\n" if piece.first else ""
        colours, channel = piece.colours.hex(" ", self._size), piece.frame.channel
        if piece.first:
            return f" {colours}"
        # As a comment, so that the text stays a pixel file of DIN.
        return (
            colours if channel == self._lines.labels[0] else f"// {printable(channel)}: {colours}"
        )

    def _head(self) -> str:
        return ""

    def _probe_head(self, number: int, name: str) -> str:
        return ""

    def _foot(self) -> str:
        return ""


class SwatchWriter(Writer):
    """For a terminal: each colour beside a patch of it."""

    def __init__(self, stream: BinaryIO, decoding: Decoding, columns: int) -> None:
        super().__init__(stream, decoding)
        fitting = max((columns - 7) // (2 * self._size + 5), 1)
        self._per_line = 1 << (fitting.bit_length() - 1)

    def _text(self, piece: FramePart) -> str:
        frame = piece.frame
        parts = []
        if not piece.first:
            start = format_ns(self._clock.time_ns(frame.start))
            parts.append(f"\x1b[1mframe {frame.index}\x1b[0m at {start}")
        for led, colour in enumerate(self._colours(piece), piece.first):
            red, green, blue, *white = bytes.fromhex(colour)
            shown = ";".join(str(min(level + sum(white), 255)) for level in (red, green, blue))
            if led % self._per_line == 0:
                parts.append(f"\n\x1b[2m{led:>5}\x1b[0m")
            parts.append(f"  \x1b[48;2;{shown}m  \x1b[0m {colour}")
        if piece.last:
            remarks = [] if frame.complete else ["cut by the capture"]
            if leftover := frame.bits - frame.pixels * frame.pixel_bits:
                remarks.append(f"{plural(leftover, 'bit')} left over")
            parts.append(f"\n       ({', '.join(remarks)})\n" if remarks else "\n")
        return "".join(parts)

    def _probe_head(self, number: int, name: str) -> str:
        return f"\n\x1b[1;4m{printable(name)}\x1b[0m\n"


class JsonWriter(Writer):
    """A frame to a line. Its length comes after its pixels, when it is known."""

    def _head(self) -> str:
        return f'{{"schema": {SCHEMA}, "frames": ['

    def _text(self, piece: FramePart) -> str:
        frame = piece.frame
        text = ""
        if not piece.first:
            start_ns = self._clock.time_ns(frame.start)
            text = f'{"," if frame.index else ""}\n {{"start_ns": {start_ns}, "pixels": ['
        if piece.last:
            return f'{text}], "bits": {frame.bits}, "complete": {json.dumps(frame.complete)}}}'
        colours = piece.colours.hex(" ", self._size).replace(" ", '", "')
        return f'{text}{", " if piece.first else ""}"{colours}"'

    def _probe_head(self, number: int, name: str) -> str:
        before = "\n]}, " if number else '\n], "probes": ['
        hops = self._lines.probes[number].hops
        return f'{before}{{"channel": {json.dumps(name)}, "hops": {hops}, "frames": ['

    def _foot(self) -> str:
        return "\n]}]}\n" if self._lines.probes else "\n]}\n"


class CsvWriter(Writer):
    """A pixel to a row. `colour` starts with # so that no spreadsheet takes it for a number."""

    def _head(self) -> str:
        white = ",white" if self._size == 4 else ""
        return f"channel,frame,start_ns,led,colour,red,green,blue{white}\n"

    def _text(self, piece: FramePart) -> str:
        frame, size = piece.frame, self._size
        row = f"{csv_cell(frame.channel)},{frame.index},{self._clock.time_ns(frame.start)},"
        cells = "{},#{}" + ",{}" * size + "\n"
        leds = range(piece.first, piece.first + len(piece.colours) // size)
        levels = (piece.colours[colour::size] for colour in range(size))
        return "".join(
            row + rest for rest in map(cells.format, leds, self._colours(piece), *levels)
        )


class RawWriter(Writer):
    """DIN's colours as bytes, with nothing between frames."""

    def _encode(self, piece: FramePart) -> bytes:
        return piece.colours if piece.frame.channel == self._lines.labels[0] else b""


WRITERS = {"text": Writer, "json": JsonWriter, "csv": CsvWriter, "raw": RawWriter}
