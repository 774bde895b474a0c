"""Parses the declarations of a VCD (IEEE 1364, clause 18): timescale, scopes and variables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from ledwire.errors import LedwireError
from ledwire.formats.capture import Channel
from ledwire.formats.refusals import MAX_VCD_CHANNELS, check_channels, check_metadata
from ledwire.formats.text.lines import TextFile, decode, quote
from ledwire.formats.text.units import NS_PER_UNIT, stated_rate

MAX_CODE_BYTES = 64
_MAX_DEPTH = 200
_HEADER_ENDS = (b"$enddefinitions", b"$dumpvars")
# Verilator 5 lists the ports of the top module a second time, in this scope.
_VERILATOR_PORTS = ("$rootio",)
_NOT_LOGIC = {b"real", b"realtime", b"shortreal", b"real_parameter", b"string", b"event"}
_TIMESCALE = re.compile(r"(\d{1,12}(?:\.\d{1,12})?)([munpf]?s)")
_RANGE = re.compile(r"(.+?) ?\[(-?\d{1,9})(?::(-?\d{1,9}))?\]")
# Words in a header that show that the times were sampled, not simulated.
_ANALYZER = re.compile(
    r"sigrok|pulseview|dsview|saleae|kingst|digilent|zeroplus|scanastudio|glasgow|litescope"
    r"|signal ?tap|chipscope|picoscope|analy[sz]er|acquisition|\blogic ?[12]\b",
    re.IGNORECASE,
)
# Only a comment has more words. The rest of it is ignored.
_MAX_SECTION_WORDS = 1000


class _Variable(NamedTuple):
    code: bytes
    width: int
    name: str
    scope: tuple[str, ...]


@dataclass
class VcdHeader:
    """What the declarations say.

    `unit_ns` is 0 if there is no timescale. `bits[signal]` has a variable's code and the position
    of a bit in its value, counted from the right. The value changes begin `body_offset` bytes into
    the text.
    """

    unit_ns: Fraction = Fraction(0)
    rate: Fraction | None = None
    from_analyzer: bool = False
    codes: set[bytes] = field(default_factory=set)
    channels: list[Channel] = field(default_factory=list)
    bits: list[tuple[bytes, int]] = field(default_factory=list)
    body_offset: int = 0
    # Migen never closes its scope, and without a scope it omits $enddefinitions too.
    like_migen: bool = False


def read_header(file: TextFile) -> VcdHeader:
    header = VcdHeader()
    variables: list[_Variable] = []
    scope: tuple[str, ...] = ()
    for keyword, words, line, offset in _sections(file):
        if keyword == b"$var":
            if len(words) < 4 or not words[1].isdigit() or len(words[1]) > 9:
                raise file.fault(line, "a $var needs a type, a width, a code and a name")
            if len(words[2]) > MAX_CODE_BYTES:
                raise file.fault(line, f"a $var has a code of over {MAX_CODE_BYTES} characters")
            header.codes.add(words[2])
            if words[0] not in _NOT_LOGIC:
                name = decode(b" ".join(words[3:]))
                variables.append(_Variable(words[2], int(words[1]), name, scope))
            check_channels(max(len(variables), len(header.codes)), file.path, MAX_VCD_CHANNELS)
        elif keyword == b"$scope":
            scope += (decode(b" ".join(words[1:] or words)),)
            header.from_analyzer |= scope == ("libsigrok",)
            if len(scope) > _MAX_DEPTH:
                raise file.fault(line, f"scopes are nested more than {_MAX_DEPTH} deep")
        elif keyword == b"$upscope":
            scope = scope[:-1]
        elif keyword == b"$timescale":
            match = _TIMESCALE.fullmatch(decode(b"".join(words)).lower())
            if not match or not Fraction(match[1]):
                raise file.fault(line, f"{quote(b' '.join(words))} is not a timescale like 1 ns")
            header.unit_ns = Fraction(match[1]) * NS_PER_UNIT[match[2]]
        elif keyword in (b"$comment", b"$version", b"$date"):
            remark = decode(b" ".join(words))
            header.rate = header.rate or stated_rate(remark)
            header.from_analyzer |= bool(_ANALYZER.search(remark))
        elif keyword in _HEADER_ENDS:
            header.like_migen = bool(scope) or keyword == b"$dumpvars"
        header.body_offset = offset
    _list_channels(header, _with_ports_merged(variables))
    if not header.channels:
        raise LedwireError(f"{file.path} declares no logic signal: dump the LED's data line too")
    return header


def _sections(file: TextFile) -> Iterator[tuple[bytes, list[bytes], int, int]]:
    """Yield each `$keyword words $end` of the header, with its line and its end offset."""
    keyword, words = b"", list[bytes]()
    offset, line, begun = 0, 1, False
    for chunk in file.chunks():
        check_metadata(offset, file.path)
        for line, text in enumerate(chunk.data.split(b"\n")[:-1], chunk.first_line):
            for match in re.finditer(rb"\S+", text):
                word = match[0]
                if keyword and word == b"$end":
                    yield keyword, words, line, offset + match.end()
                    if keyword == b"$enddefinitions":
                        return
                    keyword, words = b"", []
                elif keyword:
                    if len(words) < _MAX_SECTION_WORDS:
                        words.append(word)
                elif word == b"$dumpvars" and begun:
                    yield word, [], line, offset + match.start()
                    return
                elif word.startswith(b"$"):
                    keyword, begun = b"" if word == b"$end" else word, True
                elif begun:  # programs may print messages before the first keyword
                    raise file.fault(line, f"{quote(word)} comes before $enddefinitions")
            offset += len(text) + 1
    raise file.fault(line, "the file is cut off before $enddefinitions")


def _with_ports_merged(variables: list[_Variable]) -> list[_Variable]:
    """Make Verilator's copy of each port another name for the port of the top module.

    In an FST the two have different codes, although they are one net.
    """
    copies = [each for each in variables if each.scope == _VERILATOR_PORTS]
    if not copies:
        return variables
    others = [each for each in variables if each.scope != _VERILATOR_PORTS]
    codes = {(each.name, each.width): each.code for each in others if len(each.scope) == 1}
    return others + [
        each._replace(code=codes.get((each.name, each.width), each.code)) for each in copies
    ]


def _list_channels(header: VcdHeader, variables: list[_Variable]) -> None:
    """Add a channel for each bit. If that makes too many, leave out the widest vectors."""
    total, too_wide = 0, None
    for width in sorted(variable.width for variable in variables):
        total += width
        if total > MAX_VCD_CHANNELS:
            too_wide = width
            break
    first_signals: dict[tuple[bytes, int], int] = {}
    for code, width, name, scope in variables:
        if too_wide and width >= too_wide:
            continue
        if (code, width) not in first_signals:
            first_signals[code, width] = len(header.bits)
            header.bits += [(code, place) for place in range(width)]
        for place, bit_name in enumerate(_bit_names(name, width)):
            signal = first_signals[code, width] + place
            header.channels.append(Channel(bit_name, signal, scope, of_vector=width > 1))


def _bit_names(name: str, width: int) -> list[str]:
    """Return the names of a variable's bits from the right: bus[4] to bus[7] for `bus [7:4]`."""
    match = _RANGE.fullmatch(name) if name.endswith("]") else None
    if match and match[3] is not None and abs(int(match[2]) - int(match[3])) + 1 == width:
        stem, left, right = match[1], int(match[2]), int(match[3])
    else:
        stem, left, right = f"{match[1]}[{match[2]}]" if match and not match[3] else name, width, 0
    if width == 1 and right == 0:
        return [stem]
    return [f"{stem}[{right + (place if left > right else -place)}]" for place in range(width)]
