"""Times that are huge or badly rounded cost resolution or are refused, but cause no error."""

import re
from fractions import Fraction

import pytest

import ledwire
from ledwire.errors import LedwireError
from ledwire.formats.text import lines, table
from ledwire.report.text import render_text
from support.binary_formats import Wave, write_saleae_export
from support.text_formats import SAVINGS, SCOPES, analyzer_vcd, led_waveform, saleae_logic2

PIXELS = ["ff0080", "12a5c3", "00ff00", "5a0ff0"]
BITS = "".join(f"{int(rgb[2:4] + rgb[:2] + rgb[4:], 16):024b}" for rgb in PIXELS)  # sent as GRB
ON_THE_LIMITS = {"t0h": 400, "t1h": 650, "period": 1200, "reset": 200_000}  # of the SK6812
WAVE = led_waveform({"DIN": [BITS] * 2}, **ON_THE_LIMITS)
PERIOD_NS = 1000 / 24
UNIX_S = 1_769_781_969 + Fraction(9998, 10_000)  # the next second starts within the first frame


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "capture.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def healthy_report(path, **options):
    """Assert that the pixels are right and that there is no error, and return the report."""
    assert [frame.pixels for frame in ledwire.decode(path, **options)] == [PIXELS] * 2
    report = ledwire.check(path, **options)
    assert [each.message for each in report.findings if each.severity == "error"] == []
    return report


def exact(seconds):
    whole, ns = divmod(round(abs(seconds) * 10**9), 10**9)
    return f"{'-' * (seconds < 0)}{whole}.{ns:09d}"


EXACT = {
    "seconds": ("Time [s]", exact),
    "dropped zeros": ("Time [s]", lambda s: exact(s).rstrip("0")),
    "nanoseconds": ("time_ns", lambda s: round(s * 10**9)),
    "exponent": (
        "Time [s]",
        lambda s: f"{exact(s / 10**9)[:-10]}.{round(abs(s) * 10**9) % 10**18:018d}e+09",
    ),
}


@pytest.mark.parametrize(
    "origin_s", [20_000, 10**8 - Fraction(2, 10_000), UNIX_S, -UNIX_S], ids=int
)
@pytest.mark.parametrize("style", EXACT)
def test_an_origin_far_from_zero_costs_nothing(saved, style, origin_s):
    header, stamp = EXACT[style]
    text = saleae_logic2(WAVE, lambda s: stamp(origin_s + s)).replace("Time [s]", header)
    assert healthy_report(saved(text)).capture.resolution_ns == pytest.approx(PERIOD_NS)


@pytest.mark.parametrize("saving", ["semicolons", "quotes", "blank-rows", "footer"])
def test_unix_times_read_the_same_however_they_are_saved_and_cut(saved, monkeypatch, saving):
    monkeypatch.setattr(lines, "CHUNK_BYTES", 997)
    monkeypatch.setattr(table, "KEPT_BYTES", 0)
    path = saved(SAVINGS[saving](saleae_logic2(WAVE, lambda s: exact(UNIX_S + s))))
    assert healthy_report(path).capture.resolution_ns == pytest.approx(PERIOD_NS)


def test_a_scope_trace_may_have_unix_times(saved):
    rows = SCOPES["plain-volts"](WAVE).splitlines()
    stamps = (exact(UNIX_S + WAVE.seconds(at)) for at in range(len(rows)))
    healthy_report(
        saved("".join(f"{s},{r.split(',')[1]}\n" for s, r in zip(stamps, rows, strict=True)))
    )


@pytest.mark.parametrize(("origin_s", "shown_s"), [(20_000, 20_000), (UNIX_S, 0)], ids=int)
def test_a_report_keeps_the_files_clock_while_it_can_be_exact(saved, origin_s, shown_s):
    path = saved(saleae_logic2(WAVE, lambda s: exact(origin_s + s)))
    sent_ns = round((shown_s + WAVE.seconds(int(WAVE.edges["DIN"][0]))) * 10**9)
    assert next(iter(ledwire.decode(path))).start_ns == sent_ns


THROUGH_A_FLOAT = {
    "nine decimals": ("Time [s]", "{:.9f}".format),
    "shortest": ("Time [s]", repr),
    "numpy": ("Time [s]", "{:.18e}".format),
    "nanoseconds": ("time_ns", lambda s: int(s * 1e9)),
}


@pytest.mark.parametrize("samplerate", [None, "24M"])
@pytest.mark.parametrize("style", THROUGH_A_FLOAT)
def test_times_that_were_floats_widen_the_resolution_or_are_refused(saved, style, samplerate):
    def written(origin_s):
        header, stamp = THROUGH_A_FLOAT[style]
        text = saleae_logic2(WAVE, lambda s: stamp(float(origin_s + s)))
        return saved(text.replace("Time [s]", header))

    for origin_s in (10**5, 10**6, 10**7, 3 * 10**7, 10**8, 2 * 10**8):
        report = healthy_report(written(origin_s), samplerate=samplerate)
        assert report.capture.resolution_ns > PERIOD_NS - 0.001
    with pytest.raises(LedwireError, match="times so large"):
        ledwire.check(written(UNIX_S), samplerate=samplerate)


def shifted_vcd(origin_ns, first=1):
    def shift(stamp):
        return f"#{int(stamp[1]) + origin_ns * (int(stamp[1]) >= first)}"

    return re.sub(r"(?m)^#(\d+)", shift, analyzer_vcd(WAVE))


def test_a_vcd_far_from_zero_costs_nothing_until_its_times_are_too_long(saved):
    report = healthy_report(saved(shifted_vcd(9 * 10**17, first=0)))
    assert report.capture.resolution_ns == pytest.approx(PERIOD_NS)
    with pytest.raises(LedwireError, match="18 digits"):
        ledwire.check(saved(shifted_vcd(round(UNIX_S * 10**9), first=0)))


@pytest.mark.parametrize("samplerate", [None, "24M"])
@pytest.mark.parametrize("kind", ["csv", "vcd"])
def test_a_first_time_far_before_the_rest_causes_no_error(saved, kind, samplerate):
    def written(gap_s):
        if kind == "vcd":
            return saved(shifted_vcd(gap_s * 10**9))
        return saved(saleae_logic2(WAVE, lambda s: exact(s and s + gap_s)))

    for gap_s in (10**5, 10**6, 10**7, 3 * 10**7):
        report = healthy_report(written(gap_s), samplerate=samplerate)
        assert report.capture.resolution_ns > PERIOD_NS - 0.001
    with pytest.raises(LedwireError, match="too far apart"):
        ledwire.check(written(9 * 10**8), samplerate=samplerate)


@pytest.mark.parametrize("version", [0, 1])
def test_a_saleae_export_far_from_zero_keeps_its_grid_or_is_refused(tmp_path, version):
    wave = Wave(WAVE.rate_hz, WAVE.samples, {"DIN": (0, WAVE.edges["DIN"].tolist())})
    for begin_s in (1e5, 3e6, 9e6):
        folder = write_saleae_export(tmp_path / str(begin_s), wave, version, begin_s=begin_s)
        assert healthy_report(folder).capture.resolution_ns == pytest.approx(PERIOD_NS)
    with pytest.raises(LedwireError, match="too large"):
        ledwire.check(write_saleae_export(tmp_path / "unix", wave, version, begin_s=float(UNIX_S)))


def by_a_spreadsheet(seconds):
    if 0 < abs(seconds) < 1e-4:
        return f"{float(seconds):.2E}"
    return exact(seconds).rstrip("0").rstrip(".")


UNEVEN = {
    "spreadsheet": by_a_spreadsheet,
    "and then a script": lambda s: repr(float(by_a_spreadsheet(s))),
    "fixed decimals later": lambda s: by_a_spreadsheet(s) if abs(s) < 1e-4 else exact(s),
}


@pytest.mark.parametrize("told", [False, True])
@pytest.mark.parametrize("megahertz", [12, 24, 50])
@pytest.mark.parametrize("first_ns", [-150_007, 2003, 60_000, 97_351, 99_755])
@pytest.mark.parametrize("style", UNEVEN)
def test_unevenly_rounded_times_count_by_their_coarsest(saved, style, first_ns, megahertz, told):
    wave = led_waveform({"DIN": [BITS] * 2}, megahertz * 10**6, start=100_000, **ON_THE_LIMITS)
    shift_s = Fraction(first_ns - 100_000, 10**9)
    path = saved(saleae_logic2(wave, lambda s: UNEVEN[style](s + shift_s)))
    report = healthy_report(path, samplerate=wave.rate_hz if told else None)
    assert report.capture.resolution_ns > 100 + 1000 / megahertz - 0.001


def test_a_lone_round_time_is_not_taken_for_rounding(saved):
    def stamp(seconds):  # the capture starts at 1e-05
        return repr(float(seconds + Fraction(1, 10**5)))

    report = healthy_report(saved(saleae_logic2(WAVE, stamp)))
    assert report.capture.resolution_ns == pytest.approx(PERIOD_NS)


def test_a_rate_shows_that_times_without_their_last_zeros_were_rounded(saved):
    path = saved(saleae_logic2(WAVE, lambda s: repr(round(float(s + Fraction(9, 10**4)), 7))))
    assert healthy_report(path, samplerate="24M").capture.resolution_ns > 100 + PERIOD_NS - 0.001


def test_a_report_names_no_rate_but_the_one_given(saved):
    def report_on(stamp):
        path = saved(saleae_logic2(WAVE, lambda s: stamp(s - Fraction(4, 10**5))))
        return render_text(ledwire.check(path, samplerate="24M"), verbose=True)

    assert "at 24 MHz (from --samplerate)" in report_on(exact)
    assert "at 142 ns resolution (from --samplerate)" in report_on(by_a_spreadsheet)


def test_uneven_rounding_that_hides_the_bits_is_named(saved):
    wave = led_waveform({"DIN": [BITS] * 2}, 4 * 10**6, period=1263, start=60_003)
    shift_s = Fraction(13, 10**9)
    with pytest.raises(LedwireError, match="rounded to too few digits"):
        ledwire.check(saved(saleae_logic2(wave, lambda s: by_a_spreadsheet(s + shift_s))))
