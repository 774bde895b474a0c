"""The part table against the measurements that it was copied from."""

import csv
from pathlib import Path

import pytest

from sk6812.chips import CHIPS, find_chip
from sk6812.parts import PARTS, find_part, parts_sold_as


def test_every_figure_is_the_measured_one(shared):
    with (shared / "chips" / "parts.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [part.id for part in PARTS] == [row["id"] for row in rows]
    for part, row in zip(PARTS, rows, strict=True):
        for name in ("zero_max_ns", "one_min_ns", "dout_zero_ns", "dout_one_ns", "delay_ns"):
            assert getattr(part, name) == int(row[name]), (part, name)
        assert part.latch_ns == pytest.approx(float(row["latch_us"]) * 1000)
        assert part.latch_is_upper_bound == (row["latch_is_upper_bound"] == "yes")
        assert str(part.min_period_ns or "") == row["min_period_ns"]
        if not row["sold_as"].startswith("every"):
            assert [chip.id for chip in CHIPS if part.id in chip.measured_parts] == row[
                "sold_as"
            ].split()


def test_chips_name_only_parts_of_the_table():
    assert {name for chip in CHIPS for name in chip.measured_parts} <= {part.id for part in PARTS}


@pytest.mark.parametrize("chip", ["sk6812", "sk6812rgbw", "skc6805mini-rva", "sk6812-classic"])
def test_both_dies_stand_for_every_sk6812(chip):
    assert [part.id for part in parts_sold_as(find_chip(chip))] == ["sk6812-gen1", "sk6812-late"]


def test_zero_of_an_sk6812_follows_a_long_input_and_that_of_a_ws2812b_does_not():
    assert [find_part("sk6812-gen1").dout_zero_for(ns) for ns in (300, 400)] == [285, 338]
    assert [find_part("WS2812B-2014").dout_zero_for(ns) for ns in (300, 500)] == [396, 396]


def test_unknown_part_is_refused_with_the_choices():
    with pytest.raises(ValueError, match="unknown part 'sk6812': choose one of sk6812-gen1, "):
        find_part("sk6812")


def test_the_manual_has_the_same_figures():
    page = (Path(__file__).parents[2] / "docs" / "outlook.md").read_text(encoding="utf-8")
    for part in PARTS:
        row = next(line for line in page.splitlines() if line.startswith(f"| `{part.id}` |"))
        assert (
            f"| {part.zero_max_ns}–{part.one_min_ns} ns | {part.dout_zero_ns} and "
            f"{part.dout_one_ns} ns | {part.delay_ns} ns | {part.latch_ns / 1000:g} µs"
        ) in row
