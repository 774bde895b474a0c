"""A bad text file gets one sentence with the place, the cause and the way out."""

import random
import tracemalloc
import warnings

import pytest

from ledwire.errors import LedwireError
from ledwire.formats.refusals import MAX_CHANNELS, MAX_LINE_BYTES, MAX_METADATA_BYTES
from support.text_formats import WRITERS, led_waveform
from support.text_reading import read_content

WAVE = led_waveform({"DIN": ["1101001011"], "DOUT": ["0110"]}, reset=1500, start=1003)
VCD = "$timescale 1ns $end\n$var wire 1 ! a $end\n$enddefinitions $end\n"
CSV = "Time [s],a\n0.000000000,0\n0.000001000,1\n0.000001300,0\n0.000002250,1\n"

BAD = {
    "blank": ("\n \n", "is empty"),
    "header only": ("Time [s],Channel 0\n", "no rows"),
    "prose": ("Dear reader,\nthis is a letter.\n", "not a capture"),
    "json": ('{\n"frames": [\n{"bits": 48}\n]\n}\n', "not a capture"),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, "not a capture"),
    "bare numbers": ("0,1\n1,1\n1,0\n", "--samplerate"),
    "decoded": ("Time [s],Value,Parity Error,Framing Error\n0.1,65,,\n0.2,66,,\n", "raw data"),
    "backwards": (CSV + "0.000002000,0\n", "line 6: time runs backwards"),
    "backwards after blanks": (CSV + "\n\n0.000002000,0\n", "line 8: time runs backwards"),
    "cut row": (CSV + "0.00000", "line 6: the file is cut off"),
    "bad cell": (CSV + "0.000003000,1?\n0.000004000,0\n", r"line 6: '1\?' is not a number"),
    "bad first row": (CSV.replace("0.000000000,0", "0.0000#0000,0"), "line 2: "),
    "rows run together": (CSV + "0.000003000,00.000004000,1\n", "line 6: the row has 3 cells"),
    "two captures": (CSV + CSV, "line 6: .* is text in the middle of the rows"),
    "lost level": (CSV + "0.000003000,0\n" * 9 + "0.000004000,\n", "line 15: '' is not a level"),
    "spreadsheet error": (CSV.replace("0.000001000", "#DIV/0!"), "line 3: '#DIV/0!' is not a"),
    "units in cells": ("Time [s], a\n0 s, 0\n1 us, 1\n2 us, 0\n", "line 2: .* not a plain number"),
    "no time": (CSV + ",0\n0.000004000,1\n", "line 6: the row has no time"),
    "long line": (CSV + "1" * 2 * MAX_LINE_BYTES, "line 6: longer than 1 MiB"),
    "many columns": ("0," * 2 * MAX_CHANNELS + "0\n", f"more than {MAX_CHANNELS} channels"),
    "vcd cut header": (VCD[:35], "line 2: the file is cut off"),
    "vcd no values": (VCD, "no values"),
    "vcd no timescale": (VCD[20:] + "#0 0!\n", r"--timescale 1ns"),
    "vcd bad timescale": (VCD.replace("1ns", "1 hour"), "line 1: '1 hour' is not a timescale"),
    "vcd backwards": (VCD + "#0 0!\n#20 1!\n#10 0!\n", "line 6: '#10' makes time run backwards"),
    "vcd bad time": (VCD + "#0 0!\n#2x0 1!\n", "line 5: '#2x0' is not a time"),
    "vcd unknown code": (VCD + "#0 0!\n#20 1?\n", "line 5: .* does not declare"),
    "vcd junk": (VCD + "#0 0!\n?!\n#9\n", "line 5: .* neither a time nor a value"),
    "vcd cut time": (VCD + "#0 0!\n#200 1!\n#3", "line 6: the file is cut off"),
    "vcd cut vector": (VCD + "#0 0!\nb10\n", "line 5: the file is cut off"),
    "vcd long header": ("$comment\n" + ("x" * 9999 + "\n") * (MAX_METADATA_BYTES // 9000), "MiB"),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_file_is_refused_in_one_sentence(tmp_path, case):
    content, expected = BAD[case]
    with pytest.raises(LedwireError, match=expected) as refusal:
        read_content(tmp_path, content)
    assert "capture.txt" in str(refusal.value)
    assert "\n" not in str(refusal.value)


SPLINTERS = [
    *(b"\n", b",", b";", b'"', b" ", b"\t", b"\0", b"\r", b"-", b"#", b"b", b"X", b"\xff", b"0"),
    *(b"e308", b"e-308", b"inf", b"nan", b"9" * 17, b"9" * 400, b" $end ", b"$comment ", b"[9:0]"),
]


def damaged(content, rng):
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 6])):
        at = rng.randrange(min(len(data), rng.choice([60, 400, 10**6])) + 1)
        other = rng.randrange(len(data) + 1)
        piece = rng.choice([rng.choice(SPLINTERS), rng.randbytes(1), data[other : other + 30], b""])
        data[at : at + rng.choice([0, 0, 1, 1, 9, 40, 10**6])] = piece
    return bytes(data)


@pytest.mark.parametrize("dialect", WRITERS)
def test_a_damaged_file_is_read_or_refused_in_little_memory(tmp_path, dialect):
    rng, content, refusals = random.Random(dialect), WRITERS[dialect](WAVE).encode(), []
    tracemalloc.start()
    try:
        for _ in range(25):
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                try:
                    assert read_content(tmp_path, damaged(content, rng)).timebase.tick_ns > 0
                except LedwireError as error:
                    refusals.append(str(error))
        assert tracemalloc.get_traced_memory()[1] < 50 << 20
    finally:
        tracemalloc.stop()
    assert refusals
    assert all(refusal.isprintable() for refusal in refusals)
