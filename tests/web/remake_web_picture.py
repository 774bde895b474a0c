"""Remakes docs/web.png: `PYTHONPATH=tests python tests/web/remake_web_picture.py SITE`."""

import sys
from pathlib import Path

from support.html_pages import chromium

SIZE = {"width": 900, "height": 1100}

if __name__ == "__main__":
    with chromium() as browser:
        page = browser.new_page(viewport=SIZE)
        page.goto(Path(sys.argv[1], "ledwire.html").resolve().as_uri())
        page.get_by_role("button", name="0 bits too long").click()
        page.frame_locator("#report").get_by_text("long-zero").first.wait_for(timeout=120_000)
        page.evaluate("scrollTo(0, 0)")
        page.screenshot(path=Path(__file__).parents[2] / "docs/web.png")
