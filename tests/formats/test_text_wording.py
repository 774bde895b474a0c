"""Numbers, headings and settings as people and their spreadsheets write them."""

import pytest

import ledwire
from ledwire.errors import LedwireError
from support.text_formats import led_waveform

PIXELS = ["ff0080", "12a5c3"]
BITS = "".join(f"{int(rgb[2:4] + rgb[:2] + rgb[4:], 16):024b}" for rgb in PIXELS)  # sent as GRB
WAVE = led_waveform({"DIN": [BITS] * 2}, reset=250_000)


def changes(header, row, origin_ns=0):
    """`row` makes a line of a time in whole nanoseconds and a level."""
    listed = [*WAVE.changes(), (WAVE.samples, [0])]
    rows = (row(origin_ns + round(WAVE.seconds(at) * 10**9), level) for at, (level,) in listed)
    return "\n".join([header, *rows, ""])


@pytest.fixture
def assert_reads(tmp_path):
    def check(text, **options):
        path = tmp_path / "capture.csv"
        path.write_bytes(text.encode())
        assert [frame.pixels for frame in ledwire.decode(path, **options)] == [PIXELS] * 2
        report = ledwire.check(path, **options)
        assert (report.ok(), report.capture.resolution_ns) == (True, pytest.approx(1000 / 24))

    return check


def grouped(number, thousands, decimal=".", decimals=0):
    return f"{number:,.{decimals}f}".translate({ord(","): thousands, ord("."): decimal})


@pytest.mark.parametrize("origin_ns", [0, -300_000, 700_000, 5 * 10**9])
@pytest.mark.parametrize(
    ("unit", "scale", "decimals"), [("ns", 1, 0), ("ns", 1, 1), ("us", 1e3, 3)]
)
@pytest.mark.parametrize(
    ("form", "thousands", "decimal"),
    [
        ('"{}",{}', ",", "."),
        ('"{}","{}"', ".", ","),
        ("{};{}", ".", ","),
        ("{};{}", ",", "."),
        ("{}\t{}", ",", "."),
        ("{}\t{}", " ", ","),
        ("{};{}", "'", "."),
        ("{};{}", "\u2019", "."),
        ("{};{}", "\u202f", ","),
    ],
)
def test_thousands_separators_are_read(
    assert_reads, form, thousands, decimal, unit, scale, decimals, origin_ns
):
    def row(ns, level):
        return form.format(grouped(ns / scale, thousands, decimal, decimals), level)

    assert_reads(changes(form.format(f"Time [{unit}]", "DIN"), row, origin_ns))


def test_sample_numbers_may_have_thousands_separators(assert_reads):
    text = changes("Sample;DIN", lambda ns, level: f"{grouped(ns * 0.024, '.')};{level}")
    assert_reads(text, samplerate="24M")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time,DIN", lambda ns, level: f'"{ns:,}",{level}'),
        ("Time [ns],DIN", lambda ns, level: f"{ns:,},{level}"),
        ("Time [ns];DIN", lambda ns, level: f"{grouped(ns, '.')};{level * 3.3:.2f}"),
    ],
    ids=["no unit", "no quotes", "decimals beside them"],
)
def test_thousands_separators_that_are_in_doubt_are_named(assert_reads, header, row):
    with pytest.raises(LedwireError, match="thousands separators"):
        assert_reads(changes(header, row))


@pytest.mark.parametrize(
    ("heading", "scale"),
    [
        *(
            (each, 1e3)
            for each in ("TimeUs", "Time-us", "time.us", "timeus", "TIMEUS", "Time..us.")
        ),
        *((each, 1e3) for each in ("TimeInUs", "tUs", "ElapsedUs", "Time:µs", "TimeMicroseconds")),
        ("timestampNs", 1),
        ("time-ms", 1e6),
        *((each, 1e9) for each in ("TimeS", "Timestamps", "Temps", "TimeSteps")),
    ],
)
def test_a_unit_may_be_joined_to_the_heading_of_the_times(assert_reads, heading, scale):
    assert_reads(changes(f"{heading},DIN", lambda ns, level: f"{ns / scale:.12g},{level}"))


def test_a_channel_whose_name_ends_like_a_unit_is_still_a_channel(assert_reads):
    text = changes("Time [s],LedUs,led-ns", lambda ns, level: f"{ns / 1e9:.9f},{level},{level}")
    for name in ("LedUs", "led-ns"):
        assert_reads(text, din=name)


@pytest.mark.parametrize(("header", "row"), [("DIN", "{}"), ("DIN,spare", "{},0"), ("", "{}")])
@pytest.mark.parametrize(
    "setting",
    [
        "Sample rate: 24,000,000 Hz",
        "Sample rate: 24.000.000 Hz",
        "Sample rate: 24 000 000",
        "Sample rate: 24'000 kHz",
        "Sample rate: 24,000 MHz",
        '"Sample rate","24,000,000"',
        "Sample rate,24 MSa/s",
        "Sample rate;24 MS/s",
        "Sample rate (MHz),24",
        "Sample interval [ns],41.66666667",
    ],
)
def test_a_rate_above_the_rows_is_read_as_people_write_it(assert_reads, setting, header, row):
    rows = map(row.format, WAVE.levels("DIN").tolist())
    assert_reads("\n".join([setting, header, *rows, ""]), din="DIN" if header else "CH1")


def test_one_of_two_columns_of_the_same_name_can_be_chosen(assert_reads):
    text = changes("Time [s],DIN,DIN", lambda ns, level: f"{ns / 1e9:.9f},0,{level}")
    with pytest.raises(LedwireError, match=r"one of .*DIN \(0\), DIN \(1\)$"):
        assert_reads(text)
    assert_reads(text, din="DIN (1)")
    with pytest.raises(LedwireError, match="flat"):
        assert_reads(text, din="DIN (0)")


def test_the_order_of_two_probes_of_the_same_name_is_not_guessed(assert_reads):
    text = changes("Time [s],DIN,DOUT,DOUT", lambda ns, level: f"{ns / 1e9:.9f},{level},0,0")
    with pytest.raises(LedwireError, match=r"DOUT \(1\), DOUT \(2\) do not say"):
        assert_reads(text)
    assert_reads(text, douts=["DOUT (2)@2"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_lines_above_the_rows_have_one_limit(tmp_path, encoding):
    def decoded(size):
        header = "Time [s],DIN"
        lines, rest = divmod(size - len(header) - 1, 11)
        title = "x" * rest + "title text\n" * lines
        path = tmp_path / "capture.csv"
        text = changes(title + header, lambda ns, level: f"{ns / 1e9:.9f},{level}")
        path.write_text(text, encoding)
        return [frame.pixels for frame in ledwire.decode(path)]

    assert decoded(256 << 10) == [PIXELS] * 2
    for size in ((256 << 10) + 1, 2 << 20):
        with pytest.raises(LedwireError, match="first 256 KiB"):
            decoded(size)
