"""HTML reports of encoded captures, opened from local files in Debian's Chromium."""

import colorsys
import contextlib
import os
import random

from playwright.sync_api import sync_playwright

from ledwire.formats.writers import write_capture
from ledwire.options import Options
from ledwire.report.layout import parse_layout
from ledwire.report.model import ReportOptions
from ledwire.report.render import report_capture
from ledwire_encoder import Encoder, Sampler

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
MOST_BYTES = 2_000_000
LAYOUT_FAULTS = """() => {
  const faults = [];
  if (document.documentElement.scrollWidth > 360) faults.push("scrolls sideways");
  for (const chart of document.querySelectorAll("svg[role=img]")) {
    const card = chart.closest(".card").getBoundingClientRect();
    const labels = [...chart.querySelectorAll("text:not(.mark, .break)")];
    labels.forEach((label, at) => {
      const a = label.getBoundingClientRect();
      if (a.height < 12) faults.push(`tiny: ${label.textContent}`);
      if (a.left < card.left || a.right > card.right) faults.push(`outside: ${label.textContent}`);
      for (const b of labels.slice(at + 1).map((other) => other.getBoundingClientRect())) {
        if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom) {
          faults.push(`overlaps: ${label.textContent}`);
        }
      }
    });
  }
  return faults;
}"""


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        path = os.environ.get("LEDWIRE_TEST_CHROMIUM", "/usr/bin/chromium")
        with contextlib.closing(playwright.chromium.launch(executable_path=path)) as browser:
            yield browser


def rainbow(leds, frames):
    def colour(hue):
        return bytes(round(255 * level) for level in colorsys.hsv_to_rgb(hue % 1, 1, 1))

    return [
        b"".join(colour(led / leds + frame / frames) for led in range(leds))
        for frame in range(frames)
    ]


def noise(leds, frames, size=3):
    chance = random.Random(leds)
    return [chance.randbytes(leds * size) for _ in range(frames)]


def exact_vcd(path, pulses_ps):
    """A simulator's file, from the high and low of each bit."""
    lines, now = ["$timescale 1ps $end $var wire 1 ! DIN $end $enddefinitions $end #0 0!"], 10**9
    for high, low in pulses_ps:
        lines.append(f"#{now} 1!\n#{now + high} 0!")
        now += high + low
    path.write_text("\n".join([*lines, f"#{now + 10**9}\n"]))
    return path


def encoded(path, frames, rate_hz=24_000_000, **encoder):
    write_capture(path, Encoder(**encoder).waveform(frames), Sampler(rate_hz, drift_ppm=70))
    return path


def flashing(path):
    """Six seconds of a dim strip at 20 frames a second, in which frame 60 is white."""
    frames = [b"\xff" * 12 if at == 60 else b"\x08\x00\x04" * 4 for at in range(120)]
    bits = [f"{int(frame.hex(), 16):096b}" for frame in frames]
    pulses = [
        (high, 50_000_000_000 if at == 95 else 1_250_000 - high)
        for frame in bits
        for at, high in enumerate(750_000 if bit == "1" else 300_000 for bit in frame)
    ]
    return exact_vcd(path, pulses)


def report_of(capture, **options):
    """The path of the page, beside the capture."""
    return page_of(capture, capture.parent, **options)


def page_of(source, folder, layout=None, strict=False, safe=False, **options):
    how = ReportOptions(strict, safe, layout=layout and parse_layout(layout))
    text = report_capture(source, Options(**options), ["html"], how).texts["html"]
    page = folder / "report.html"
    page.write_text(text, encoding="utf-8")
    return page
