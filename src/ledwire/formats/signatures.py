"""Recognises a file by its first bytes, and says what to do with the kinds that we cannot read."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from ledwire.formats.refusals import corrupt

HEAD_BYTES = 512
ZIP = (b"PK\x03\x04", b"PK\x05\x06")
SALEAE = b"<SALEAE>"
GZIP = b"\x1f\x8b\x08"
FST = re.compile(rb"\0{7}\x01\x49|\xfe\0{3}.{13}\x1f\x8b", re.DOTALL)

PACKED = "a compressed file or an archive: unpack it, and give the capture inside"

# Kinds of file that we recognise but do not read: the first bytes, and what to tell the user.
_FOREIGN = (
    (
        rb"\x7f.{0,8}Data save",
        "a Saleae Logic 1 .logicdata, whose layout is not public: "
        "in Logic choose Options, Export Data, and then CSV or VCD",
    ),
    (
        rb"\x1f\x8b\x08|BZh[1-9]1AY|\xfd7zXZ\0|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar",
        PACKED,
    ),
    (
        rb"\x89PNG|\xff\xd8\xff[\xdb\xe0-\xef]|GIF8[79]a|BM.{4}\0{4}|RIFF.{4}WEBP|II\*\0|%PDF-",
        "a picture, not a capture: save the samples themselves, as CSV for example",
    ),
)
# The waveform files of oscilloscopes. Raw samples can start with the same bytes, so these are not
# looked for on a pipe.
_SCOPE = (
    rb"[\xa1\xa5]\xa5(?:\0\0|\xa4\x01|\x38\0)|\x01\xff\xff\xff|RG0\d"  # Rigol .wfm and .bin
    rb"|AG(?:01|03|10)"  # Keysight .bin
    rb"|(?:\x0f\x0f|\xf0\xf0):WFM#"  # Tektronix .wfm
)
# LeCroy .trc, and Tektronix .isf.
_SCOPE_WITH_TEXT_HEADER = rb".{0,32}WAVEDESC\0|:WFMP(?:RE)?:"
_SCOPE_ADVICE = (
    "an oscilloscope's binary file, which ledwire does not read: export the waveform as CSV on "
    "the oscilloscope, or convert it with 'wfmconvert csv FILE' from the Python package RigolWFM"
)
_LAC = (
    rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*\{.*"
    rb'"(?:Settings|CaptureChannels|Samples|SelectedRegions)"'
)
# The byte order marks of UTF-16 and UTF-32.
_WIDE_TEXT = (b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")
# Bytes that do not occur in text. A single NUL is allowed: it may be half of a UTF-16 character.
_BINARY = rb"[\x01-\x08\x0e-\x19\x1c-\x1f]|\0\0"
# Three lines give this many different samples. Text has more different characters.
_MAX_PRINTABLE_VALUES = 8


def is_binary_capture(head: bytes) -> bool:
    return head.startswith((*ZIP, SALEAE)) or bool(FST.match(head))


def foreign(head: bytes) -> str | None:
    """Return a description and advice if these bytes start a known kind of unreadable file."""
    return next((what for start, what in _FOREIGN if re.match(start, head, re.DOTALL)), None)


def is_lac(head: bytes) -> bool:
    """Return whether this starts a JSON object with a key of gusmanb's LogicAnalyzer."""
    return bool(re.match(_LAC, head.replace(b"\0", b""), re.DOTALL))


def refusal(head: bytes, suffix: str = "") -> str | None:
    """Return why a file with this start is not a text capture, or None if it may be one.

    The `suffix` of the file's name can only make the advice more specific.
    """
    if not head:
        return "empty: record or save the capture again"
    if what := foreign(head):
        return what
    is_binary = not head.startswith(_WIDE_TEXT) and re.search(_BINARY, head)
    if re.match(_SCOPE_WITH_TEXT_HEADER, head, re.DOTALL):
        return _SCOPE_ADVICE
    if is_binary and (re.match(_SCOPE, head) or suffix.lower() in (".wfm", ".trc")):
        return _SCOPE_ADVICE
    if is_binary:
        return (
            "not a capture that ledwire knows: save it as .sr, VCD or CSV. If it holds raw "
            "samples, pipe it to the ledwire command with --samplerate; if it is an SPI buffer, "
            "give its clock, as in --spi 3.2M"
        )
    return None


def is_file(head: bytes) -> bool:
    """Return whether these bytes are the start of a file rather than raw samples.

    Samples can happen to be printable characters, but hardly many different ones, in lines.
    """
    if (
        b"\n" in head
        and len(set(head) & set(range(0x20, 0x7F))) > _MAX_PRINTABLE_VALUES
        and not refusal(head)
    ):
        return True
    return is_binary_capture(head) or bool(foreign(head))


def inflating(stream: BinaryIO, path: Path) -> Callable[[int], bytes]:
    """Return a `read(size)` function that decompresses a gzipped stream."""
    import gzip
    import zlib

    inflated = gzip.GzipFile(fileobj=stream)

    def read(size: int) -> bytes:
        try:
            return inflated.read(size)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise corrupt(path, "it cannot be unpacked to its end") from error

    return read
