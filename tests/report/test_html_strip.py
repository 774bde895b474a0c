"""The strip's figure, in real Chromium: what is seen is what was sent."""

import io
import itertools

import numpy as np
import pytest
from PIL import Image

from ledwire.cli import main
from ledwire_encoder import Encoder
from support.encoded import edges_of
from support.html_pages import (
    MOST_BYTES,
    PHONE,
    encoded,
    exact_vcd,
    flashing,
    noise,
    page_of,
    report_of,
)

RED, DARK = b"\xff\0\0", bytes(3)


def seen(locator):
    """Its pixels on the screen."""
    return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("RGB")).astype(int)


def at(locator, column, row, columns, rows):
    box = locator.bounding_box()
    return {"x": box["width"] * (column + 0.5) / columns, "y": box["height"] * (row + 0.5) / rows}


def colours_in(locator, columns, rows):
    """At the middle of each cell."""
    pixels = seen(locator)
    xs = ((np.arange(columns) + 0.5) * pixels.shape[1] / columns).astype(int)
    ys = ((np.arange(rows) + 0.5) * pixels.shape[0] / rows).astype(int)
    return pixels[ys][:, xs].astype(np.uint8).tobytes()


def where(locator, colour):
    """A position that shows this colour."""
    ys, xs = np.nonzero((seen(locator) == list(colour)).all(axis=2))
    assert len(xs) >= 4
    return {"x": float(np.median(xs)), "y": float(np.median(ys))}


def plot(page, line=0):
    return page.locator(".picture").nth(line)


def stage(page, line=0):
    return page.locator(".stage canvas").nth(line)


def readout(page):
    return page.locator("output").inner_text()


def frame_shown(page):
    return int(readout(page).split()[1])


def button(page, name):
    return page.get_by_role("button", name=name)


@pytest.mark.parametrize(
    ("options", "size"), [({}, 3), ({"chip": "sk6812rgbw"}, 4)], ids=["RGB", "RGBW"]
)
def test_pointing_gives_the_colour_that_was_sent(tmp_path, visit, options, size):
    frames = noise(30, 8, size)
    page = visit(report_of(encoded(tmp_path / "a.sr", frames, **options), **options))
    assert size > 3 or colours_in(plot(page), 30, 8) == b"".join(frames)
    for led, row in [(0, 0), (29, 0), (13, 5), (29, 7)]:
        plot(page).hover(position=at(plot(page), led, row, 30, 8))
        assert frame_shown(page) == row
        assert f"LED {led}\n#{frames[row][led * size :][:size].hex()} " in readout(page)


@pytest.mark.parametrize(
    ("order", "depth", "sent", "levels", "shown"),
    [
        ("RGB", 16, "ffff8001007f", "R 65535, G 32769, B 127", "ff8000"),
        ("RGB", 12, "fff00a888", "R 4095, G 10, B 2184", "ff0188"),
        ("RGBWC", 8, "000000ff00", "R 0, G 0, B 0, W 255, C 0", "ffbe78"),
    ],
)
def test_five_channels_and_deep_colours_are_read_in_full(
    tmp_path, visit, order, depth, sent, levels, shown
):
    bits = f"{int(sent, 16):0{4 * len(sent)}b}" * 2
    pulses = [(750_000, 500_000) if bit == "1" else (300_000, 950_000) for bit in bits]
    page = visit(report_of(exact_vcd(tmp_path / "a.vcd", pulses), order=order, depth=depth))
    assert f"#{sent} ({levels})" in readout(page).replace("\xa0", " ")
    assert colours_in(plot(page), 2, 1).hex() == shown * 2


def test_a_click_holds_its_pixel_until_the_next(tmp_path, visit):
    page = visit(report_of(encoded(tmp_path / "a.sr", noise(10, 4))))
    here, there = at(plot(page), 2, 1, 10, 4), at(plot(page), 7, 3, 10, 4)
    for frame in (1, 3):
        plot(page).click(position=here)
        plot(page).hover(position=there)
        assert frame_shown(page) == frame


def test_taps_buttons_and_keys_reach_every_led(tmp_path, visit):
    frames = [*noise(10, 3), bytes.fromhex("123456")]
    page = visit(report_of(encoded(tmp_path / "a.sr", frames)), **PHONE)
    plot(page).tap(position=at(plot(page), 4, 1, 10, 4))
    assert f"LED 4\n#{frames[1][12:15].hex()}" in readout(page)
    button(page, "Next LED").tap()
    assert f"LED 5\n#{frames[1][15:18].hex()}" in readout(page)
    for key, text in [
        ("ArrowDown", f"LED 5\n#{frames[2][15:18].hex()}"),
        ("End", f"LED 9\n#{frames[2][27:].hex()}"),
        ("PageDown", "LED 9\nnothing in this frame"),
        ("Home", "LED 0\n#123456"),
    ]:
        plot(page).press(key)
        assert text in readout(page)
    assert colours_in(stage(page), 10, 1) == frames[3] + frames[2][3:]


def blink(count, period=2, stuck=None):
    """Frames that are red for half of each period. The one numbered `stuck` comes twice."""
    frames = [(RED if 2 * (at % period) < period else DARK) * 4 for at in range(count)]
    return frames if stuck is None else frames[: stuck + 1] + frames[stuck:]


def stripes(page):
    """The height of each whole stripe on the screen."""
    column = seen(plot(page))[:, 20, 0] > 128
    return [len(list(run)) for _, run in itertools.groupby(column)][2:-2]


@pytest.mark.parametrize(
    ("count", "screen"), [(195, {}), (300, PHONE), (195, {"device_scale_factor": 1.5})]
)
def test_only_a_stuck_frame_makes_a_double_stripe_in_an_even_blink(tmp_path, visit, count, screen):
    page = visit(page_of(Encoder().waveform(blink(count, stuck=100)), tmp_path), **screen)
    heights = stripes(page)
    assert len(heights) >= count - 6
    assert [height for height in heights if height != min(heights)] == [2 * min(heights)]
    assert page.locator(".merging").inner_text() == ""


@pytest.mark.parametrize(("count", "period"), [(700, 2), (1408, 2), (1200, 4), (1408, 7)])
def test_merged_rows_show_no_false_rhythm_and_say_so(tmp_path, visit, count, period):
    page = visit(page_of(Encoder().waveform(blink(count, period)), tmp_path))
    assert "each row merges" in page.locator(".merging").inner_text()
    assert np.ptp(seen(plot(page))[10:-10, 20, 0]) <= 2


def test_a_stuck_frame_stands_out_of_merged_rows_and_every_frame_can_be_shown(tmp_path, visit):
    page = visit(page_of(Encoder().waveform(blink(1408, stuck=900)), tmp_path))
    plot(page).click(position=where(plot(page), RED))
    assert frame_shown(page) == 901
    page.get_by_label("Show every frame").check()
    assert page.locator(".merging").inner_text() == ""
    assert plot(page).bounding_box()["height"] == 2 * 1409
    cursor, box = plot(page).locator(".cursor").bounding_box(), page.locator(".plot").bounding_box()
    assert box["y"] < cursor["y"] < box["y"] + box["height"]


@pytest.mark.parametrize("screen", [{"viewport": {"width": 1280, "height": 620}}, PHONE])
def test_a_matrix_its_frame_number_and_its_readout_fit_one_screen(tmp_path, visit, screen):
    frames = [bytes(level // 8 for level in frame) for frame in noise(256, 12)]
    page = visit(page_of(Encoder().waveform(frames), tmp_path, layout="16x16s"), **screen)
    page.get_by_label("Frame", exact=True).fill("7")
    page.keyboard.press("Enter")
    stage(page).click(position=at(stage(page), 2, 1, 16, 16))
    assert frame_shown(page) == 7
    assert f"LED 29 (row 1, column 2)\n#{frames[7][87:90].hex()}" in readout(page)
    top, last = stage(page).bounding_box()["y"], page.locator("output").bounding_box()
    assert last["y"] + last["height"] - top < screen["viewport"]["height"]


def test_the_speed_of_playback_and_the_keys_are_stated(tmp_path, visit):
    # 24 bits of 1.25 us and a reset of 1970 us make 500 frames a second; the page plays 50.
    pulses = ([(300_000, 950_000)] * 23 + [(750_000, 1_970_500_000)]) * 4
    page = visit(report_of(exact_vcd(tmp_path / "a.vcd", pulses)))
    assert page.locator(".speed").inner_text() == "Plays 10 times slower than recorded."
    page.get_by_label("Play slowly").check()
    assert "150 times slower" in page.locator(".speed").inner_text()
    assert {"Space", "N", "Esc"} <= set(page.locator("kbd").all_inner_texts())


def test_a_flash_is_marked_and_can_be_visited(tmp_path, visit):
    page = visit(report_of(flashing(tmp_path / "a.vcd")))
    assert plot(page).locator(".ring").count() == plot(page).locator(".tick").count() == 1
    button(page, "flash").click()
    assert (frame_shown(page), "#ffffff" in readout(page)) == (60, True)


def test_a_freeze_is_marked_and_can_be_visited(tmp_path, visit):
    # One dark LED at 20 frames a second, and a silence of 3 s after frame 59.
    rests_ps = [3 * 10**12 if frame == 59 else 50 * 10**9 for frame in range(120)]
    pulses = [(300_000, low) for rest in rests_ps for low in [950_000] * 23 + [rest]]
    page = visit(report_of(exact_vcd(tmp_path / "a.vcd", pulses)))
    assert plot(page).locator(".tick").count() == 1
    button(page, "freeze").click()
    assert frame_shown(page) in (59, 60)


def test_a_layout_that_does_not_fit_still_gives_the_report(tmp_path, visit, capfd):
    capture, out = encoded(tmp_path / "a.sr", noise(12, 2)), tmp_path / "a.html"
    assert main(["check", str(capture), "--layout", "4x4", "-o", str(out)]) == 0
    page = visit(out)
    for words in (capfd.readouterr().err, page.locator(".misfit").inner_text()):
        assert "4x4 has 16 LEDs, but the frames have 12" in words
    assert colours_in(stage(page), 12, 1) == noise(12, 2)[0]


def test_one_flash_of_one_led_is_seen_and_can_be_tapped(tmp_path, visit):
    frames = [DARK * 400] * 250
    frames[171] = DARK * 333 + RED + DARK * 66
    page = visit(report_of(encoded(tmp_path / "a.sr", frames, 12_000_000)), **PHONE)
    plot(page).tap(position=where(plot(page), RED))
    assert frame_shown(page) == 171
    assert "LED 333\n#ff0000" in readout(page)


def test_a_single_led_of_a_long_strip_stays_visible(tmp_path, visit):
    frames = [DARK * 4321 + RED + DARK * 678] * 2
    page = visit(report_of(encoded(tmp_path / "a.sr", frames)), **PHONE)
    for picture in (plot(page), stage(page)):
        picture.press("Home")
        picture.tap(position=where(picture, RED))
        assert "LED 4321\n#ff0000" in readout(page)


def test_a_named_frame_among_10000_can_be_read_with_its_neighbours(tmp_path, visit):
    frames = noise(24, 10_000)
    fault = "t0h:frame=7777,led=9"
    path = report_of(encoded(tmp_path / "a.sr", frames, faults=[fault]))
    assert path.stat().st_size < MOST_BYTES
    page = visit(path)
    assert "of 10000 frames" in page.locator(".strip figcaption").inner_text()
    page.get_by_role("link", name="Show on the strip").click()
    assert "Error here: t0h" in readout(page)
    for key, frame in [("Escape", 7777), ("ArrowUp", 7776), ("n", 7777), ("ArrowDown", 7778)]:
        plot(page).press(key)
        assert frame_shown(page) == frame
        assert f"LED 9\n#{frames[frame][27:30].hex()}" in readout(page)


def test_dim_colours_are_brightened_only_on_request_and_a_bright_one_still_stands_out(
    tmp_path, visit
):
    page = visit(report_of(encoded(tmp_path / "a.sr", [bytes.fromhex("050001") * 3 + RED])))
    assert colours_in(plot(page), 4, 1).hex() == "050001" * 3 + "ff0000"
    assert "too dim" in page.locator(".brightness").inner_text()
    page.get_by_label("Brighten").check()
    assert colours_in(plot(page), 4, 1).hex() == "aa0022" * 3 + "ff0000"
    assert "34 times as bright" in page.locator(".brightness").inner_text()
    assert "#050001" in readout(page)


def test_white_does_not_wash_out_the_hue(tmp_path, visit):
    frame = bytes.fromhex("ff0000ff 0000ffff 000000ff")
    page = visit(
        report_of(encoded(tmp_path / "a.sr", [frame], chip="sk6812rgbw"), chip="sk6812rgbw")
    )
    assert colours_in(plot(page), 3, 1) == bytes.fromhex("ff8080 8080ff ffffff")


def test_a_damaged_pixel_is_marked_on_its_probe_beside_din(tmp_path, visit):
    fault = "forwarding:frame=2,led=5,bit=0"
    page = visit(report_of(encoded(tmp_path / "a.sr", [DARK * 8] * 4, hops=2, faults=[fault])))
    assert page.get_by_label("Compare with").input_value() == "1"
    assert plot(page, 0).locator(".ring").count() == 0
    ring, box = plot(page, 1).locator(".ring").bounding_box(), plot(page, 1).bounding_box()
    middle = {"x": ring["x"] + ring["width"] / 2, "y": ring["y"] + ring["height"] / 2}
    place = at(plot(page, 1), 5, 2, 8, 4)
    assert middle == pytest.approx({axis: box[axis] + place[axis] for axis in "xy"}, abs=1)
    button(page, "forwarding on DOUT1").click()
    _, on_din, on_probe, _ = readout(page).split("\n")
    assert (on_din[:7], on_probe[:7], on_probe[-8:]) == ("#000000", "#008000", "on DOUT1")
    page.get_by_label("Compare with").select_option("DOUT2")
    assert "#008000" in readout(page)
    page.get_by_label("Compare with").select_option("no probe")
    assert not plot(page, 1).is_visible()


def test_each_press_goes_to_a_findings_next_place(tmp_path, visit):
    faults = [f"t0h:frame={frame},led=1,ns={ns}" for frame, ns in [(1, 460), (4, 500), (6, 460)]]
    capture = encoded(tmp_path / "a.sr", [DARK * 3] * 8, 100_000_000, faults=faults)
    page = visit(report_of(capture), **PHONE)
    for frame in (4, 1, 6, 4):
        button(page, "t0h").tap()
        assert frame_shown(page) == frame


@pytest.mark.parametrize("means", ["mouse", "touch", "keyboard"])
def test_playback_shows_every_frame_in_turn(tmp_path, visit, means):
    frames = noise(6, 5)
    page = visit(report_of(encoded(tmp_path / "a.sr", frames)), **PHONE)

    def use(name, key):
        if means == "keyboard":
            stage(page).press(key)
        else:
            getattr(button(page, name), "click" if means == "mouse" else "tap")()

    use("Next frame", "ArrowDown")
    assert frame_shown(page) == 1
    page.locator("output").evaluate("""output => {
      window.shown = [];
      new MutationObserver(() => shown.push(Number(output.textContent.split(" ")[1])))
        .observe(output, { childList: true });
      window.enough = new Promise(done => setInterval(() => shown.length > 6 && done(), 20));
    }""")
    use("Play", " ")
    page.evaluate("enough")
    use("Pause", " ")
    assert page.evaluate("shown")[:6] == [2, 3, 4, 0, 1, 2]
    paused = frame_shown(page)
    assert colours_in(stage(page), 6, 1) == frames[paused]
    use("Previous frame", "ArrowUp")
    assert frame_shown(page) == max(paused - 1, 0)


@pytest.mark.parametrize(("layout", "order"), [("3x2", "012345"), ("3x2s", "012543")])
def test_a_matrix_is_played_as_it_is_wired(tmp_path, visit, layout, order):
    leds = noise(1, 6)
    page = visit(report_of(encoded(tmp_path / "a.sr", [b"".join(leds)]), layout=layout))
    assert colours_in(stage(page), 3, 2) == b"".join(leds[int(led)] for led in order)
    stage(page).click(position=at(stage(page), 0, 1, 3, 2))
    assert f"LED {order[3]} (row 1, column 0)\n" in readout(page)


def test_it_says_where_the_marks_run_out(tmp_path, visit):
    capture = encoded(tmp_path / "a.sr", noise(4, 30), hops=1, faults=["wrong-count:led=0"])
    page = visit(report_of(capture))
    rings = page.locator(".ring").count()
    assert page.locator(".jump").inner_text() == f"forwarding on DOUT1 ({rings} of 30 marked)"


def cut_before_led_4(tmp_path, frames, **encoder):
    """The report of a capture that starts 10 us before LED 4 of the first frame."""
    waveform = Encoder(**encoder).waveform(frames)
    return page_of(waveform, tmp_path, from_ns=edges_of(waveform)[2 * 24 * 4] - 10_000)


def test_a_frame_whose_start_is_cut_has_its_colours_on_their_leds(tmp_path, visit):
    frames = noise(8, 3)
    page = visit(cut_before_led_4(tmp_path, frames, hops=1, faults=["t0h:frame=0,led=6"]))
    assert colours_in(plot(page), 8, 3)[12:18] == frames[0][12:18]
    button(page, "t0h").click()
    assert f"LED 6\n#{frames[0][18:21].hex()}" in readout(page)
    page.get_by_label("Compare with").select_option("DOUT1")
    plot(page).press("End")
    assert readout(page).count(f"#{frames[0][21:].hex()}") == 2
    assert colours_in(stage(page), 8, 1)[12:15] == frames[0][12:15]
    plot(page).press("Home")
    assert "LED 0\nnothing in this frame" in readout(page)


def test_leds_that_a_gap_in_the_recording_hides_keep_their_colours(tmp_path, visit):
    frames = noise(8, 3)
    edges = edges_of(Encoder().waveform(frames))
    start, stop = edges[2 * 24 * 10] - 100, edges[2 * 24 * 13] - 100
    changes = [(t, f"{1 - n % 2}!") for n, t in enumerate(edges) if not start < t < stop]
    changes += [(0, "0!"), (start, "$dumpoff x! $end"), (stop, "$dumpon 0! $end")]
    body = " ".join(f"#{round(t)} {change}" for t, change in sorted(changes))
    head = "$timescale 1ns $end $var wire 1 ! DIN $end $enddefinitions $end"
    (tmp_path / "a.vcd").write_text(f"{head}\n{body}\n#{round(edges[-1]) + 10**6}\n")
    page = visit(report_of(tmp_path / "a.vcd"))
    for _ in range(2):
        plot(page).press("ArrowDown")
    assert colours_in(stage(page), 8, 1) == frames[1][:6] + frames[0][6:15] + frames[1][15:]


@pytest.mark.parametrize(
    ("role", "name"), [("button", "t0h"), ("link", "Show on the strip"), ("checkbox", "slowly")]
)
@pytest.mark.parametrize("means", ["click", "key"])
def test_the_keys_work_after_any_control_is_used(tmp_path, visit, role, name, means):
    page = visit(report_of(encoded(tmp_path / "a.sr", noise(4, 6), faults=["t0h:frame=3,led=1"])))
    control = page.get_by_role(role, name=name)
    control.click() if means == "click" else control.press("Enter")
    for key, frame in [("n", 3), ("ArrowDown", 4)]:
        page.keyboard.press(key)
        assert frame_shown(page) == frame
    if means == "click" and role != "checkbox":
        page.keyboard.press(" ")
        assert button(page, "Pause").is_visible()


def test_a_chip_that_idles_high_has_its_pulses_titled_as_lows(tmp_path, visit):
    page = visit(page_of(Encoder(chip="tm1814").waveform(noise(3, 2, 4)), tmp_path, chip="tm1814"))
    assert page.locator(".timing[data-rule=t0h] h3").inner_text() == "Low of a 0 t0h"
