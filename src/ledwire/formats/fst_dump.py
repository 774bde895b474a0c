"""A program that prints an FST file as VCD: `python fst_dump.py LIBRARIES FILE`.

It reads the codes of variables from standard input and prints their changes. With no codes it
prints the header. `LIBRARIES` is the folder that contains pywellen. A damaged file makes it exit
with an error.
"""

import gzip
import struct
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import IO, Any

_BLACKOUT_BLOCK, _GZIP_WRAPPER = 2, 254
_UNITS = {0: "s", -3: "ms", -6: "us", -9: "ns", -12: "ps", -15: "fs"}
# The header of a block: its type, and a length that includes the length's own eight bytes.
_BLOCK = struct.Struct(">BQ")


def main(libraries: str, path: str) -> None:
    codes = set(sys.stdin.read().split())
    sys.path.append(libraries)
    start, end, switches = _timeline(Path(path))
    dump = import_module("pywellen").Waveform(path, stream_only=True)
    with open(sys.stdout.fileno(), "w", encoding="utf-8", closefd=False) as out:
        if codes:
            out.write(f"#{start}\n")
            _write_changes(out, dump, codes, switches)
        else:
            unit = _UNITS[dump.timescale.unit.to_exponent()]
            out.write(f"$timescale {dump.timescale.factor} {unit} $end\n")
            out.writelines(_declarations(dump))
            out.write(f"$enddefinitions $end\n#{start}\n$dumpon\n")
        out.write(f"#{end}\n")


def _code(signal_id: object) -> str:
    return str(signal_id).strip("SignalId()")


def _declarations(scope: Any) -> Iterator[str]:
    for variable in scope.vars():
        if variable.is_bit_vector and variable.bitwidth:
            kind = "event" if str(variable.var_type) == "Event" else "wire"
            code = _code(variable.signal_id)
            yield f"$var {kind} {variable.bitwidth} {code} {variable.name} $end\n"
    for inner in scope.scopes():
        yield f"$scope module {inner.name} $end\n"
        yield from _declarations(inner)
        yield "$upscope $end\n"


def _write_changes(
    out: IO[str], dump: Any, codes: set[str], switches: list[tuple[int, str]]
) -> None:
    def write(time: int, signal_id: object, value: int | str) -> None:
        while switches and switches[0][0] <= time:
            out.write("#{}\n{}\n".format(*switches.pop(0)))
        digits = value if isinstance(value, str) else f"{value:b}"
        out.write(f"#{time}\nb{digits} {code_of[str(signal_id)]}\n")

    code_of = {str(each.signal_id): _code(each.signal_id) for each in dump.all_vars()}
    variables = {_code(variable.signal_id): variable for variable in dump.all_vars()}
    dump.stream_changes(write, [variables[code] for code in codes])
    out.writelines(f"#{time}\n{keyword}\n" for time, keyword in switches)


def _timeline(path: Path) -> tuple[int, int, list[tuple[int, str]]]:
    """Return the first and last time and each $dumpoff and $dumpon, which pywellen omits."""
    with path.open("rb") as file:
        wrapped = file.read(1)[0] == _GZIP_WRAPPER
        file.seek(_BLOCK.size + 8 if wrapped else 0)
        stream = gzip.GzipFile(fileobj=file) if wrapped else file
        _, length = _BLOCK.unpack(stream.read(_BLOCK.size))
        start, end = struct.unpack_from(">QQ", stream.read(length - 8))
        while head := stream.read(_BLOCK.size):
            kind, length = _BLOCK.unpack(head)
            if kind == _BLACKOUT_BLOCK:
                return start, end, list(_switches(iter(stream.read(length - 8))))
            if length < 8:
                raise ValueError("the simulator did not finish this block")
            stream.seek(length - 8, 1)
    return start, end, []


def _switches(data: Iterator[int]) -> Iterator[tuple[int, str]]:
    """Yield the time and the VCD keyword of each entry in a blackout block."""
    time = 0
    for _ in range(_varint(data)):
        keyword = "$dumpon" if next(data) else "$dumpoff"
        time += _varint(data)
        yield time, keyword


def _varint(data: Iterator[int]) -> int:
    byte = next(data)
    return byte if byte < 128 else byte - 128 + (_varint(data) << 7)


if __name__ == "__main__":
    main(*sys.argv[1:])
