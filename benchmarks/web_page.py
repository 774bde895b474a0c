"""The web page's size, start-up and speed in Chromium, beside the command.

Its one argument is a capture. `run.py web` gives it the NeoPixel capture.
"""

import functools
import http.server
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]
ROUNDS = 3


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass


def one_round(address: str, capture: Path) -> tuple[float, float, float, float]:
    """Return the seconds until a new browser is ready, of two checks in it, and of the command."""
    with sync_playwright() as playwright:
        program = os.environ.get("LEDWIRE_TEST_CHROMIUM", "/usr/bin/chromium")
        page = playwright.chromium.launch(executable_path=program).new_page()
        page.set_default_timeout(120_000)
        moments = [time.perf_counter()]
        page.goto(address)
        page.wait_for_function("() => $('status').textContent === 'Ready.'", polling=20)
        moments.append(time.perf_counter())
        for _ in range(2):
            page.set_input_files("#picker", capture)
            page.wait_for_function("() => $('report')", polling=20)
            moments.append(time.perf_counter())
    start = time.perf_counter()
    command = [Path(sys.executable).with_name("ledwire"), "check", capture, "--format=html"]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)  # type: ignore[arg-type]
    opened, ready, first, second = moments
    return ready - opened, first - ready, second - first, time.perf_counter() - start


def main(capture: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        build = [sys.executable, str(ROOT / "web/build.py"), folder]
        subprocess.run(build, stdout=subprocess.DEVNULL, check=True)
        handler = functools.partial(QuietHandler, directory=folder)
        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        single = Path(folder, "ledwire.html")
        addresses = {"disk": single.as_uri(), "a server": f"http://127.0.0.1:{server.server_port}/"}
        print("\n| from | ready | first check | second check | the command, to HTML | ratio |")
        print("|---|---|---|---|---|---|")
        for name, address in addresses.items():
            rounds = [one_round(address, capture) for _ in range(ROUNDS)]
            times = " | ".join(
                f"{statistics.median(each):.2f} s" for each in zip(*rounds, strict=True)
            )
            ratio = statistics.median(first / command for _, first, _, command in rounds)
            print(f"| {name} | {times} | {ratio:.1f} |")
        print(f"\nledwire.html has {single.stat().st_size / 1e6:.1f} MB.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
