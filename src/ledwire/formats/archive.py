"""Reads the zip files that sigrok, DSView and Saleae save, and the key files inside them.

`zipfile` reads only the directory. We decompress the members and verify their CRCs here, because
zlib-ng does both several times faster than the zlib that `zipfile` always uses.
"""

import io
import re
import struct
import zipfile
from collections.abc import Generator, Iterable
from fractions import Fraction
from pathlib import Path
from typing import IO, TYPE_CHECKING

from ledwire.errors import LedwireError
from ledwire.files import reading
from ledwire.formats.capture import Timebase, sample_timebase
from ledwire.formats.refusals import corrupt
from ledwire.units import parse_rate

if TYPE_CHECKING:
    import zlib
else:
    try:
        from zlib_ng import zlib_ng as zlib
    except ImportError:
        import zlib

# Room for 65 000 members, which is three hours of sigrok's 4 MB chunks at 24 MHz.
MAX_DIRECTORY_BYTES = 4 << 20
MAX_DESCRIPTION_BYTES = 2 << 20
# For formats that store each channel separately: each one needs a file handle and a decompressor.
MAX_SEPARATE_CHANNELS = 128
_INPUT_BYTES = 1 << 16
_LOCAL_HEADER = struct.Struct("<4s22xHH")
_DAMAGE = zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError, OSError, struct.error

_ESCAPES = {"s": " ", "t": "\t", "n": "\n", "r": "\r", "\\": "\\"}


class _BoundedFile(io.FileIO):
    """A file that refuses very large reads, which limits the size of the zip directory.

    `zipfile` loads the whole directory in one read, and then keeps an object for each entry.
    """

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > MAX_DIRECTORY_BYTES:
            raise LedwireError(
                f"{self.name} has a zip directory of over {MAX_DIRECTORY_BYTES >> 20} MiB: "
                "save a shorter capture"
            )
        return super().read(size)


class Archive:
    """The members of a zip file. The file is open only while a member is being read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with _BoundedFile(str(path)) as stream, zipfile.ZipFile(stream) as directory:
                self._members = {member.filename: member for member in directory.infolist()}
                # The directory has no CRC, and a damaged name in it would hide a member.
                for member in self._members.values():
                    _seek_data(stream, member)
        except _DAMAGE as error:
            raise corrupt(path, "its zip directory is unreadable") from error
        self.names = self._members.keys()

    def numbered(self, prefix: str, first: int) -> list[str]:
        """Return the members named `prefix` plus a number, which must count up from `first`."""
        count = sum(
            name.startswith(prefix) and name[len(prefix) :].isdigit() for name in self._members
        )
        names = [f"{prefix}{first + offset}" for offset in range(count)]
        self.size(names)  # raises if one is missing
        return names

    def size(self, names: Iterable[str]) -> int:
        return sum(self._member(name).file_size for name in names)

    def text(self, name: str) -> str:
        """Return the text of a small member, such as the description of the capture."""
        if self.size([name]) > MAX_DESCRIPTION_BYTES:
            raise corrupt(self.path, f"its {name} is over {MAX_DESCRIPTION_BYTES >> 20} MiB")
        return b"".join(self.pieces([name], MAX_DESCRIPTION_BYTES)).decode("utf-8-sig", "replace")

    def pieces(self, names: Iterable[str], size: int) -> Generator[bytes, None, None]:
        """Yield these members, joined, in pieces of `size` bytes. Only the last is shorter."""
        parts: list[bytes] = []
        room = size
        with reading(self.path), self.path.open("rb") as stream:
            for name in names:
                member = _MemberReader(self.path, stream, self._member(name))
                while member.left:
                    parts.append(member.read(room))
                    room -= len(parts[-1])
                    if not room:
                        yield b"".join(parts)
                        parts, room = [], size
        if parts:
            yield b"".join(parts)

    def _member(self, name: str) -> zipfile.ZipInfo:
        if name not in self._members:
            raise corrupt(self.path, f"it lacks the member {name!r}")
        return self._members[name]


def _seek_data(stream: IO[bytes], member: zipfile.ZipInfo) -> None:
    """Move to a member's data, after checking that its local header matches the directory."""
    stream.seek(member.header_offset)
    header = stream.read(_LOCAL_HEADER.size).ljust(_LOCAL_HEADER.size)
    magic, name_bytes, extra_bytes = _LOCAL_HEADER.unpack(header)
    encoding = "utf-8" if member.flag_bits & 0x800 else "cp437"
    if (
        magic != b"PK\x03\x04"
        or stream.read(name_bytes).decode(encoding, "replace") != member.orig_filename
        or (member.CRC and not member.file_size)
        or member.comment.startswith(b"PK\x01\x02")  # a wrong length has hidden later entries
    ):
        raise corrupt(stream.name, "its zip directory does not match its members")
    stream.seek(extra_bytes, io.SEEK_CUR)


class _MemberReader:
    """Decompresses one member. It returns the last bytes only if the CRC is right."""

    def __init__(self, path: Path, stream: IO[bytes], info: zipfile.ZipInfo) -> None:
        if info.flag_bits & 1 or info.compress_type not in (
            zipfile.ZIP_STORED,
            zipfile.ZIP_DEFLATED,
        ):
            raise LedwireError(
                f"{path} is encrypted, or compressed by a method other than deflate: "
                "use the file as the analyzer's program saved it"
            )
        self._damaged = corrupt(path, f"the member {info.filename!r} is damaged")
        self._stream, self._info = stream, info
        self.left, self._packed_left, self._crc = info.file_size, info.compress_size, 0
        self._inflater = zlib.decompressobj(-15) if info.compress_type else None
        _seek_data(stream, info)

    def read(self, size: int) -> bytes:
        """Return the next 1 to `size` bytes."""
        size = min(size, self.left)
        try:
            data = self._inflate(size)
        except zlib.error as error:
            raise self._damaged from error
        self.left -= len(data)
        self._crc = zlib.crc32(data, self._crc)
        if not data or (not self.left and self._crc != self._info.CRC):
            raise self._damaged
        return data

    def _inflate(self, size: int) -> bytes:
        if self._inflater is None:
            return self._packed(size)
        while not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._packed(_INPUT_BYTES)
            data = self._inflater.decompress(packed, size)
            if data or not packed:
                return data
        return b""

    def _packed(self, size: int) -> bytes:
        packed = self._stream.read(min(size, self._packed_left))
        self._packed_left -= len(packed)
        return packed


class KeyFileSection:
    """One section of a GLib key file, the `key = value` description in a sigrok or DSView zip.

    `values` is empty if the section is absent. configparser cannot be used, because it joins the
    indented lines of old sigrok files to the previous value.
    """

    def __init__(self, archive: Archive, member: str, section: str) -> None:
        self._path = archive.path
        self.values: dict[str, str] = {}
        inside = False
        for line in archive.text(member).split("\n"):
            key, equals, value = (part.strip() for part in line.partition("="))
            if key.startswith("["):
                inside = key == f"[{section}]"
            elif inside and equals:
                self.values[key] = re.sub(r"\\([stnr\\])", lambda m: _ESCAPES[m[1]], value)

    def number(self, key: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", self.values.get(key, "")):
            raise corrupt(self._path, f"it does not state its {key}")
        return int(self.values[key])

    def numbered(self, prefix: str) -> dict[int, str]:
        """Return the values of keys such as `probe1` and `probe2` by number, in order."""
        keys = (re.fullmatch(f"{prefix}([0-9]{{1,6}})", key) for key in self.values)
        return dict(sorted((int(key[1]), self.values[key[0]] or key[0]) for key in keys if key))

    def rate(self) -> Fraction:
        try:
            return parse_rate(self.values.get("samplerate", ""))
        except LedwireError:
            raise LedwireError(
                f"{self._path} does not state its sample rate: give it, as in --samplerate 24M"
            ) from None

    def timebase(self, option: Fraction | None) -> Timebase:
        """Return the timebase for the user's sample rate, or else for the one in the file."""
        return sample_timebase(option or self.rate(), bool(option))
