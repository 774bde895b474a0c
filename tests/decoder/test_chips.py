"""The chip table against the datasheets' figures, and what sets each OPSCO part apart."""

import csv

import pytest

from sk6812.chips import CHIPS, COMMON_CHIPS, find_chip
from support.heard import Heard
from support.waves import errors_of, pulses_of, sample, wave_of

COLOURS = ["123456", "a0b1c2"]
OPSCO = ["sk6812", "skc6812mini-rv-000", "skc6812mini-rv", "skc6805mini-rva", "sk6812hv"]


def hear(chip, colours=COLOURS, order="GRB", **timing):
    return Heard(sample([wave_of(pulses_of(colours, order, **timing))], 10**8), chip=chip)


@pytest.mark.parametrize("chip", [*OPSCO, "skc6812rgbx"])
def test_the_opsco_parts_share_their_limits(chip):
    row = find_chip(chip)
    assert (row.t0h[1], row.t1h, row.period) == (400, (650, 1000), (1200, None))
    assert (row.t0l, row.t1l, row.reset_ns) == ((800, 20_000), (200, 20_000), 200_000)
    assert (row.threshold_ns, row.latch_ns) == (525, 50_000)


@pytest.mark.parametrize(
    ("chip", "t0h_typical", "colour_ma", "idle_ma"),
    [
        ("sk6812", 300, (12, 12, 12), 0.25),
        ("skc6812mini-rv-000", 320, (12, 12, 12), 0.25),
        ("skc6812mini-rv", 300, (12, 12, 12), 0.25),
        ("skc6805mini-rva", 320, (5, 5, 5), 0.25),
        ("sk6812hv", 300, (9, 9, 9), 0.23),
        ("skc6812rgbx", 300, (8, 8, 8, 16.5), 0.29),
    ],
)
def test_each_opsco_part_has_its_own_currents(chip, t0h_typical, colour_ma, idle_ma):
    row = find_chip(chip)
    assert (row.typical_ns[0], row.colour_ma, row.idle_ma) == (t0h_typical, colour_ma, idle_ma)


@pytest.mark.parametrize("chip", OPSCO)
def test_only_the_rv_000_refuses_a_t0h_of_220_ns(chip):
    assert errors_of(hear(chip, zero=220)) == ({"t0h"} if chip.endswith("-000") else set())


@pytest.mark.parametrize("chip", OPSCO)
def test_only_the_hv_takes_red_first(chip):
    swapped = ["341256", "b1a0c2"]
    assert hear(chip, order="RGB").frames["DIN"] == [COLOURS if chip == "sk6812hv" else swapped]


@pytest.mark.parametrize("chip", ["skc6812rgbx", "sk6812rgbw", "SK6812RGBW"])
def test_the_rgbx_takes_32_bits(chip):
    colours = ["11223344", "a0b1c2d3"]
    assert hear(chip, colours, "GRBW").frames["DIN"] == [colours]


@pytest.mark.parametrize("chip", OPSCO)
def test_only_the_rv_000_warns_above_70_per_cent_with_all_colours_lit(chip):
    findings = hear(chip, ["ffff00", "b2b2b2", "01b301", "ffffff"]).findings
    seen = [(f.rule, f.severity, f.count, f.first.pixel) for f in findings]
    assert seen == ([("overdrive", "warning", 2, 2)] if chip.endswith("-000") else [])


def test_the_relatives_match_their_table(shared):
    with (shared / "chips/others.csv").open(newline="") as stream:
        rows = [r for r in csv.DictReader(stream) if r["id"] not in ("ws2805", "tm1809", "gs8208")]
    assert {row["id"] for row in rows} <= {chip.id for chip in COMMON_CHIPS if not chip.firm_lows}
    for row in rows:
        chip = find_chip(row["id"])
        assert (chip.order, chip.format.bits) == (row["wire_order"], int(row["bits_per_pixel"]))
        assert chip.reset_ns == 1000 * int(row["reset_min_us"])
        for rule in ("t0h", "t1h", "t0l", "t1l", "period"):
            cells = (row[f"{rule}_min"], row[f"{rule}_max"])
            assert chip.window(rule) == tuple(int(cell) if cell else None for cell in cells)


def test_a_relatives_lows_only_warn():
    findings = hear("ws2812b-v5", one=875).findings
    assert [(finding.rule, finding.severity) for finding in findings] == [("t1l", "warning")]


def test_the_latch_is_never_above_the_reset_nor_within_the_legal_lows():
    assert [find_chip(chip).latch_ns for chip in ("ucs1903", "ws2813")] == [24_000, 100_000]


def test_the_rarer_chips_match_their_table(shared):
    with (shared / "chips/layouts.csv").open(newline="") as stream:
        rows = {row["id"]: row for row in csv.DictReader(stream)}
    with_limits = {id for id, row in rows.items() if row["reset_min_us"]}
    rarer = {chip.id for chip in CHIPS if not chip.common}
    assert rarer >= with_limits | {"ucs8904", "fw1906-rgb"}
    for id in with_limits | {"ucs8904"}:
        row, chip = rows[id], find_chip(id)
        for rule in ("t0h", "t1h", "t0l", "t1l", "period"):
            cells = (row[f"{rule}_min"], row[f"{rule}_max"])
            assert chip.stated[rule] == tuple(int(cell) if cell else None for cell in cells), id
        assert chip.stated["reset"][0] == (1000 * int(row["reset_min_us"] or 0) or None)
        assert chip.delay_ns == int(row["delay_max"] or 500)
        format = chip.format
        numbers = (
            "bits_per_pixel",
            "bits_per_channel",
            "header_bits",
            "trailer_bits",
            "pixels_per_chip",
        )
        ours = [
            format.bits,
            format.depth,
            format.header_bits,
            format.trailer_bits,
            format.kept_pixels,
        ]
        assert ours == [int(row[name]) for name in numbers], id
        assert format.idle_high == (row["idle"] == "high")
        if id not in ("fw1906", "gs8208", "skc6812wwa"):  # the table names no colours for these
            assert format.order == row["wire_order"].replace("W1W2", "WC")


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.id)
def test_a_rows_typical_driver_meets_its_limits(chip):
    zero, one, period = chip.typical_ns
    widths = {"t0h": zero, "t1h": one, "t0l": period - zero, "t1l": period - one, "period": period}
    for rule, width in widths.items():
        least, most = chip.window(rule)
        assert (least or 0) <= width <= (most or width), rule


@pytest.mark.parametrize(
    ("typed", "meant"), [("ws2821b", "ws2812b"), ("SK 6812", "sk6812"), ("ws2812-b", "ws2812b")]
)
def test_a_mistyped_chip_gets_the_nearest_names(typed, meant):
    with pytest.raises(ValueError, match=rf"did you mean {meant}( or [\w-]+){{0,2}}\?"):
        find_chip(typed)


def test_a_clocked_led_is_not_taken_for_a_mistyped_chip():
    with pytest.raises(ValueError, match="has a clock line"):
        find_chip("APA102C")


def test_a_name_that_is_like_no_chip_points_to_the_list():
    with pytest.raises(ValueError, match=r"'neopixel': give an id .* `ledwire chips`"):
        find_chip("neopixel")
