"""Opens any kind of capture as a stream of edges.

The reader for a file is chosen by the file's content, never by its name. Each reader is imported
only when a source needs it, because imports take most of the time of a short run.
"""

import copy
import os
import stat
import sys
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeAlias, Union

from ledwire.errors import LedwireError
from ledwire.files import reading
from ledwire.formats import signatures

if TYPE_CHECKING:
    from ledwire.formats.capture import Capture
    from ledwire_encoder import Waveform


class Recorder(Protocol):
    """An object that is still recording, such as a test bench's monitor."""

    def as_capture(self) -> "Capture":
        """Return what has been recorded so far."""


Source: TypeAlias = Union[str, os.PathLike[str], "Capture", "Waveform", Recorder]


def open_capture(
    source: Source,
    samplerate: Fraction | None = None,
    unitsize: int | None = None,
    timescale_ns: Fraction | None = None,
    spi_hz: Fraction | None = None,
) -> "Capture":
    """Open a capture file, a Logic 2 export folder, a pipe of raw samples, or a signal in memory.

    "-" is standard input. `samplerate`, in hertz, replaces the one that the source states, and
    `timescale_ns` replaces a simulation's unit of time. `unitsize` is the bytes in a raw sample,
    or None to work it out. With `spi_hz`, the file is an SPI buffer. Raises LedwireError.
    """
    if not isinstance(source, str | os.PathLike):
        if spi_hz:
            raise LedwireError(
                "the option spi is for a file: give bytes as ledwire.from_spi(data, clock)"
            )
        capture = _with_timescale(_open_in_memory(source), timescale_ns)
        return capture.at_rate(samplerate) if samplerate else capture
    if spi_hz:
        from ledwire.formats.buffers import open_spi_dump

        capture = open_spi_dump(None if source == "-" else Path(source), spi_hz)
    else:
        capture = _open_path(source, samplerate, unitsize, timescale_ns)
    capture.name = os.fspath(source)
    return _with_timescale(capture, timescale_ns)


def _with_timescale(capture: "Capture", timescale_ns: Fraction | None) -> "Capture":
    """Return a simulation with this unit of time, unless its reader has applied that already."""
    from ledwire.formats.capture import exact_timebase

    old = capture.timebase
    if not timescale_ns or timescale_ns == old.timescale_ns:
        return capture
    if not old.timescale_ns:
        raise _not_a_simulation(capture.name)
    scale, scaled = timescale_ns / old.timescale_ns, copy.copy(capture)
    scaled.timebase = exact_timebase(old.tick_ns * scale)._replace(
        origin_ns=float(old.origin_ns * scale), timescale_ns=timescale_ns
    )
    return scaled


def _not_a_simulation(source: object) -> LedwireError:
    return LedwireError(
        f"--timescale is for a simulator's dump, and {source} is not one: leave it out, "
        "or correct a wrong sample rate with --samplerate"
    )


def _open_in_memory(source: object) -> "Capture":
    from ledwire.formats.capture import Capture

    if hasattr(source, "as_capture"):
        source = source.as_capture()
    if isinstance(source, Capture):
        return source
    # A caller who has a Waveform has already imported the encoder, so we need not import it.
    encoder = sys.modules.get("ledwire_encoder.waveform")
    if encoder and isinstance(source, encoder.Waveform):
        from ledwire.formats.waveform import WaveformCapture

        return WaveformCapture(source)
    raise LedwireError(
        f"a value of type {type(source).__name__} is not a capture: give a file's name, "
        "or the result of ledwire.from_samples, from_edges, from_spi or the like"
    )


def _open_path(
    source: str | os.PathLike[str],
    samplerate: Fraction | None,
    unitsize: int | None,
    timescale_ns: Fraction | None,
) -> "Capture":
    """Open a pipe, a folder or a file, whichever the path names."""
    path = Path(source)
    with reading(path):
        mode = stat.S_IFIFO if source == "-" else path.stat().st_mode
        if stat.S_ISFIFO(mode):
            if timescale_ns:
                raise _not_a_simulation("a pipe")
            from ledwire.formats.raw import RawCapture

            return RawCapture(None if source == "-" else path, samplerate, unitsize)
        if stat.S_ISDIR(mode):
            from ledwire.formats.saleae_export import open_folder

            return open_folder(path, samplerate)
        if not stat.S_ISREG(mode):
            raise LedwireError(f"{path} is a device, not a capture: record to a file first")
        return _open_file(path, samplerate, timescale_ns)


def _open_file(path: Path, samplerate: Fraction | None, timescale_ns: Fraction | None) -> "Capture":
    """Choose the reader by the first bytes of the file."""
    with path.open("rb") as stream:
        head = stream.read(signatures.HEAD_BYTES)
        if head.startswith(signatures.GZIP):
            stream.seek(0)
            head = signatures.inflating(stream, path)(signatures.HEAD_BYTES)
            if signatures.is_binary_capture(head):
                raise LedwireError(f"{path} is {signatures.PACKED}")
    if signatures.FST.match(head):
        from ledwire.formats.fst import FstCapture

        dump = FstCapture(path, timescale_ns)
        return dump.at_rate(samplerate) if samplerate else dump
    if head.startswith(signatures.ZIP):
        return _open_zip(path, samplerate)
    if head.startswith(signatures.SALEAE):
        from ledwire.formats.saleae_export import open_binary

        return open_binary(path, samplerate)
    if refusal := signatures.refusal(head, path.suffix):
        raise LedwireError(f"{path} is {refusal}")
    if signatures.is_lac(head):
        from ledwire.formats.lac import LacCapture

        return LacCapture(path, samplerate)
    from ledwire.formats.text import open_text

    return open_text(path, samplerate, timescale_ns)


def _open_zip(path: Path, samplerate: Fraction | None) -> "Capture":
    """Choose the reader by the names of the zip's members."""
    from ledwire.formats.archive import Archive

    archive = Archive(path)
    if "metadata" in archive.names:
        from ledwire.formats.sigrok import EXCERPT_MEMBER, SigrokCapture

        if EXCERPT_MEMBER in archive.names:
            from ledwire.formats.excerpt import ExcerptCapture

            return ExcerptCapture(archive, SigrokCapture(archive, None), samplerate)
        return SigrokCapture(archive, samplerate)
    if "header" in archive.names:
        from ledwire.formats.dsview import DsviewCapture

        return DsviewCapture(archive, samplerate)
    if "meta.json" in archive.names:
        from ledwire.formats.saleae_session import open_session

        return open_session(archive, samplerate)
    if "xl/workbook.xml" in archive.names or "content.xml" in archive.names:
        raise LedwireError(f"{path} is an office document: save its table as CSV")
    raise LedwireError(
        f"{path} is a zip file, but not a .sr, .dsl or .sal: unpack it, and give the capture inside"
    )
