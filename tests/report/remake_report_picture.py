"""Remakes docs/report.png: `PYTHONPATH=tests python tests/report/remake_report_picture.py`."""

import sys
import tempfile
from pathlib import Path

from support.html_pages import chromium, encoded, rainbow, report_of

WIDTH_PX = 820


def remake(picture):
    """The top of the report on a synthetic capture, down to the end of the strip."""
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        fault = "interrupt-high:led=21,bit=0,ns=2400,every=4100"
        capture = encoded(Path(folder, "synthetic.sr"), rainbow(60, 12), faults=[fault])
        page = browser.new_page(viewport={"width": WIDTH_PX, "height": 800})
        page.goto(report_of(capture).as_uri())
        card = page.locator(".strip").bounding_box()
        clip = {"x": 0, "y": 0, "width": WIDTH_PX, "height": card["y"] + card["height"] + 10}
        page.screenshot(path=picture, clip=clip, full_page=True)


if __name__ == "__main__":
    remake(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[2] / "docs" / "report.png")
