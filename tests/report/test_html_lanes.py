"""The report on several lanes, in real Chromium."""

import numpy as np

import ledwire
from ledwire.cli import main
from support.html_pages import LAYOUT_FAULTS, MOST_BYTES, PHONE, encoded, noise, page_of


def lanes_of(lanes):
    """From each lane's frames and the high of its zeros, in ns. The wire's order is RGB."""
    lines = {}
    for number, (frames, zero_ns) in enumerate(lanes):
        bits = np.unpackbits(np.frombuffer(b"".join(frames), np.uint8)).reshape(len(frames), -1)
        rises = 1250 * np.arange(bits.size).reshape(bits.shape)
        rises += 400_000 * np.arange(1, len(frames) + 1)[:, None]
        lines[f"D{number}"] = np.stack([rises, rises + np.where(bits, 750, zero_ns)], -1).ravel()
    return ledwire.from_edges(lines, max(edges[-1] for edges in lines.values()) + 400_000)


def test_a_table_comes_first_and_then_what_is_wrong(tmp_path, visit):
    frames = [noise(leds, 3) for leds in (5, 6, 7)]
    source = lanes_of(zip(frames, (300, 300, 480), strict=True))
    page = visit(page_of(source, tmp_path, order="RGB", layout="3x2"))
    assert "1 of 3 lanes" in page.locator("h1").inner_text()
    rows = [row.locator("td").all_inner_texts() for row in page.locator("#lanes tr").all()[1:]]
    assert rows[0][:6] == ["D0", "PASS", "5", "300 ns", "750 ns", "1250 ns"]
    assert (rows[2][:2], rows[2][-1]) == (["D2", "FAIL"], "long-zero")
    assert page.locator("summary h2").all_inner_texts() == ["D2", "D0", "D1"]
    assert page.locator("details[open] summary h2").all_inner_texts() == ["D2"]

    page.get_by_role("link", name="D1").click()
    lane = page.locator("details[open]").last
    stage = lane.locator(".stage canvas[width]")
    box = stage.bounding_box()
    assert box["width"] / box["height"] == 3 / 2
    stage.press("End")
    assert (
        f"LED 5 (row 1, column 2)\n#{frames[1][0][15:].hex()}"
        in lane.locator("output").inner_text()
    )


def test_several_files_are_a_table_with_a_part_for_each(tmp_path, visit):
    encoded(tmp_path / "a.sr", noise(5, 3))
    encoded(tmp_path / "c.sr", noise(5, 3), faults=["long-zero"])
    (tmp_path / "b.sr").write_text("no capture")
    assert main(["check", str(tmp_path), "-o", str(tmp_path / "all.html")]) == 2
    page = visit(tmp_path / "all.html", **PHONE)
    assert page.locator("#lanes .badge").all_inner_texts() == ["PASS", "REFUSED", "FAIL"]
    assert page.locator("details[open] summary h2").all_inner_texts() == ["c.sr"]
    page.get_by_role("link", name="a.sr").click()
    assert page.locator("details[open] summary h2").all_inner_texts() == ["c.sr", "a.sr"]
    assert page.evaluate(LAYOUT_FAULTS) == []


def test_sixteen_busy_and_faulty_lanes_are_small_and_fit_a_phone(tmp_path, visit):
    source = lanes_of((noise(100 + lane, 300), 420 + 5 * lane) for lane in range(16))
    path = page_of(source, tmp_path)
    assert path.stat().st_size < MOST_BYTES
    page = visit(path, **PHONE)
    assert page.evaluate(LAYOUT_FAULTS) == []
    assert page.locator("details[open]:has(.waveform):has(.strip.painted)").count() == 16
