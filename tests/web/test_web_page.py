"""The web page in the real Chromium, from a server and from disk."""

import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

from ledwire.cli import main
from ledwire.options import USAGES
from support import binary_formats, text_formats
from support.hosts import CASES, ROOT
from support.html_pages import PHONE, chromium, encoded, noise
from support.waves import pulses_of, sample, wave_of

HEALTHY = ROOT / "captures/sk6812.sr"
FAULTS = ROOT / "captures/faults"
# Starting Python takes about 7 s on an idle machine, and far longer beside other tests.
TIMEOUT_MS = 180_000
CLIPBOARD = ["clipboard-read", "clipboard-write"]


class Checker:
    """The page, used as a person would use it."""

    def __init__(self, browser, address, **options):
        self.address, self.requests, self.errors = address, [], []
        self.context = browser.new_context(**options)
        self.context.set_default_timeout(TIMEOUT_MS)
        self.context.on("request", lambda request: self.requests.append(request.url[:200]))
        self.page = self.context.new_page()
        for event in ("pageerror", "dialog"):
            self.page.on(event, lambda what: self.errors.append(what))
        self.page.goto(address)
        self.report = self.page.frame_locator("#report")

    def drop(self, *paths):
        """Through the browser's own input handling, as a file manager does it."""
        self.page.evaluate("scrollTo(0, 0)")
        box = self.page.locator("#drop-zone").bounding_box()
        place = {"x": box["x"] + 20, "y": box["y"] + 20}
        data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
        session = self.context.new_cdp_session(self.page)
        before = self.page.evaluate("window.drops ??= (addEventListener('drop', () => drops++), 0)")
        for kind in ("dragEnter", "dragOver", "drop"):
            session.send("Input.dispatchDragEvent", {"type": kind, "data": data, **place})
        self.page.wait_for_function(f"() => drops > {before}")

    def pick(self, path):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_role("button", name="Choose a file").press("Enter")
        chooser.value.set_files(path)

    def outcome(self):
        """Waits for the check, and returns the problem that is shown, or else the status."""
        self.page.wait_for_selector("#progress", state="hidden")
        return self.page.text_content("#problem") or self.page.text_content("#status")

    def saved(self, button):
        self.outcome()
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=button).click()
        return download.value.path().read_text(encoding="utf-8")

    def fill(self, label, text):
        field = self.page.locator("#options").get_by_label(label, exact=True)
        field.fill(text)
        field.blur()


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def open_pages(browser, site, serve):
    """Each page starts Python once, and then serves every test of this module."""
    addresses = {"server": serve(site)[0], "disk": (site / "ledwire.html").as_uri()}
    pages = {}

    def page_from(where):
        if where not in pages:
            pages[where] = Checker(browser, addresses[where], permissions=CLIPBOARD)
        return pages[where]

    return page_from


@pytest.fixture
def checker(request, open_pages):
    checker = open_pages(getattr(request, "param", "server"))
    checker.page.evaluate("document.getElementById('options').reset()")
    checker.page.evaluate("document.querySelector('#options details').open = true")
    yield checker
    assert checker.errors == []
    own = (checker.address, "data:", "blob:")
    assert [url for url in checker.requests if not url.startswith(own)] == []


from_both = pytest.mark.parametrize("checker", ["server", "disk"], indirect=True)


@pytest.fixture
def command(capsys, monkeypatch):
    def command(path, *arguments):
        monkeypatch.chdir(path.parent)
        main(["check", path.name, *arguments])
        return capsys.readouterr().out

    return command


def capture_in(name, folder):
    pulses = pulses_of(["123456", "a0b1c2", "00ff00"], period=1271) * 2
    hertz, samples, (line,) = sample([wave_of(pulses, lead=100_003)])
    if name in binary_formats.WRITERS:
        wave = binary_formats.Wave(hertz, samples, {"DIN": line})
        path = binary_formats.WRITERS[name](folder / name, wave)
        # Logic 2 exports a folder, with a file for each channel.
        return next(path.iterdir()) if path.is_dir() else path
    waveform = text_formats.Waveform(hertz, samples, {"DIN": np.array(line[1])})
    (folder / name).write_text(text_formats.WRITERS[name](waveform))
    return folder / name


@from_both
def test_a_capture_of_each_format_gives_the_json_of_the_command(checker, command, tmp_path):
    paths = [
        capture_in(name, tmp_path) for name in (*binary_formats.WRITERS, *text_formats.WRITERS)
    ]
    paths += [CASES / "inputs/pico-analyzer.lac.gz", CASES / "levels/far-too-low.csv.gz"]
    for number, path in enumerate(paths):
        (checker.drop, checker.pick)[number % 2](path)
        assert checker.outcome().endswith(path.name)
        # Saving would trip Chromium's limit on downloads in quick succession.
        seen = json.loads(checker.page.evaluate("report.json"))
        assert seen == json.loads(command(path, "--format=json")), path.name


@from_both
def test_each_example_gives_its_report(checker):
    causes = {
        "0 bits too long": "long-zero",
        "An interrupt": "interrupt",
        "A faulty LED": "faulty-led",
    }
    for title, words in {"A healthy strip": "no problems found", **causes}.items():
        checker.page.get_by_role("button", name=title).click()
        expect(checker.report.locator("main")).to_contain_text(words, timeout=TIMEOUT_MS)


def test_the_report_is_sandboxed_and_its_links_stay_inside_it(checker):
    checker.pick(FAULTS / "interrupt.sr")
    checker.outcome()
    assert checker.page.get_attribute("#report", "sandbox") == "allow-scripts"
    checker.report.locator("a[href^='#']").first.click()
    expect(checker.report.locator("main")).to_contain_text("interrupt")
    assert checker.report.locator("main").evaluate("() => origin") == "null"


def test_changing_an_option_checks_again(checker, command, tmp_path):
    checker.drop(HEALTHY)
    assert checker.outcome().startswith("PASS")
    checker.fill("Number of LEDs", "300")
    assert checker.outcome().startswith("FAIL")
    checker.page.locator("#chip").select_option("ws2812b")
    checker.fill("Ignore", "t0l, t1l")
    (tmp_path / "sent.txt").write_text("ff0000\n")
    checker.page.locator("#expect").set_input_files(tmp_path / "sent.txt")
    checker.page.get_by_label("Repeat").check()
    flags = ["--leds=300", "--chip=ws2812b", "--ignore=t0l,t1l", "--repeat", "--format=json"]
    expected = command(HEALTHY, *flags, "--expect", str(tmp_path / "sent.txt"))
    assert json.loads(checker.saved("Save JSON")) == json.loads(expected)


def test_a_supply_voltage_for_a_logic_capture_does_not_cost_the_report(checker):
    checker.drop(HEALTHY)
    checker.fill("Supply voltage", "5")
    assert re.match(r"PASS.*supply voltage was not used", checker.outcome())


def test_every_option_of_the_command_has_a_field(checker):
    names = checker.page.locator("#options [name]").evaluate_all("all => all.map(e => e.name)")
    assert set(USAGES) - set(names) == {"unitsize"}


@from_both
def test_the_report_can_be_saved_and_copied(checker, command):
    checker.pick(FAULTS / "long-zero.sr")
    assert "long-zero" in checker.saved("Save the report")
    checker.page.get_by_role("button", name="Copy as Markdown").click()
    expect(checker.page.locator("#status")).to_contain_text("clipboard")
    copied = checker.page.evaluate("navigator.clipboard.readText()")
    assert copied == command(FAULTS / "long-zero.sr", "--format=markdown")


def test_messages_name_fields_and_no_flags(checker):
    for name in ("inverted", "wrong-hops", "pixel-width", "no-reset", "swapped-probes"):
        checker.pick(FAULTS / f"{name}.sr")
        checker.outcome()
        assert not re.findall(r".{20}(?<!\w)--[a-z]+", checker.report.locator("main").inner_text())
    checker.pick(FAULTS / "long-zero.sr")
    checker.outcome()
    expect(checker.report.locator("main")).to_contain_text("The form “Find a timing” gives")
    checker.fill("Threshold (ns)", "half")
    assert checker.outcome().startswith("“Threshold (ns)” needs a number")
    assert "--" not in checker.page.locator("#options").inner_text()


def test_file_and_channel_names_stay_text(checker, tmp_path):
    channel, name = "<img/src=x/onerror=alert(1)>", "<img src=x onerror=alert(2)> --leds é.vcd"
    path = tmp_path / name
    path.write_text(encoded(tmp_path / "a.vcd", noise(3, 2)).read_text().replace("DIN", channel))
    checker.drop(path)
    assert checker.outcome() == f"PASS: {name}"
    shown = checker.report.locator("main").inner_text()
    assert name in shown and channel in shown
    assert checker.page.locator("img").count() == checker.report.locator("img").count() == 0
    path.write_text("")
    checker.drop(path)
    assert checker.outcome().startswith(f"{name} is empty")


def test_the_page_and_its_worker_cannot_reach_another_origin(browser, site, serve, tmp_path):
    other, requested = serve(tmp_path)
    checker = Checker(browser, serve(site)[0])
    assert checker.outcome() == "Ready."
    attempt = """address => new Promise(done => {
      const request = Object.assign(new XMLHttpRequest(), {onloadend: done});
      request.open("GET", address);
      request.send();
    }).catch(() => {})"""
    for place in (checker.page, *checker.page.workers):
        place.evaluate(attempt, other)
    assert (len(checker.page.workers), requested) == (1, [])
    # The same attempt does arrive from a page without our policy.
    checker.page.goto(serve(tmp_path)[0])
    checker.page.evaluate(attempt, other)
    assert requested == ["/"]
    checker.context.close()


def test_bad_input_gets_a_clear_message_and_the_page_still_works(checker, tmp_path):
    (tmp_path / "empty.sr").touch()
    (tmp_path / "bench.fst").write_bytes(b"\0" * 7 + b"\x01\x49" + bytes(400))
    for paths, words in [
        ([ROOT / "docs/report.png"], "report.png is a picture"),
        ([tmp_path / "empty.sr"], "empty.sr is empty"),
        ([FAULTS], "That is a folder"),
        ([HEALTHY, FAULTS / "gap.sr"], "Those are 2 files"),
        ([tmp_path / "bench.fst"], "needs the ledwire command"),
    ]:
        checker.drop(*paths)
        assert words in checker.outcome()
        assert checker.page.locator("#report").count() == 0
        checker.drop(HEALTHY)
        assert checker.outcome() == "PASS: sk6812.sr"


def test_a_large_file_is_read_in_pieces_and_a_changed_one_must_be_chosen_again(checker, tmp_path):
    path = encoded(tmp_path / "padded.vcd", noise(3, 2))
    small = path.read_text()
    path.write_text(small + (" " * 999 + "\n") * 35_000)
    checker.pick(path)
    assert checker.outcome() == "PASS: padded.vcd"
    path.write_text(small)
    checker.pick(path)
    checker.outcome()
    path.unlink()
    checker.fill("Number of LEDs", "3")
    assert checker.outcome().endswith("Choose it again.")


def test_the_timing_form_gives_the_commands_answer(checker):
    form = checker.page.locator("#timing")
    form.get_by_label("Must also suit").select_option("ws2812b")
    form.get_by_label("Kind of clock").select_option("--spi")
    for clock, words in [("3.2 MHz", "send 1110"), ("fast", "as in “SPI clock: 8M”")]:
        form.get_by_label("Clock", exact=True).fill(clock)
        form.get_by_label("Clock", exact=True).press("Enter")
        expect(form.locator("pre")).to_contain_text(words, timeout=TIMEOUT_MS)


def test_on_a_dark_phone_an_early_file_waits_and_a_long_check_can_be_cancelled(
    browser, site, serve, tmp_path
):
    long = encoded(tmp_path / "long.vcd", noise(1000, 20))
    checker = Checker(browser, serve(site)[0], color_scheme="dark", **PHONE)
    page = checker.page
    checker.pick(long)
    assert page.text_content("#status") == "Loading the checker. long.vcd is next."
    page.wait_for_function(
        "() => $('status').textContent.startsWith('Checking') && $('progress').value"
    )
    page.get_by_role("button", name="Cancel").press("Enter")
    assert checker.outcome() == "Cancelled."
    checker.pick(HEALTHY)
    assert checker.outcome() == "PASS: sk6812.sr"
    page.locator("#options summary").press("Enter")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]
    background = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", background))) < 64
    checker.context.close()


def test_a_capture_too_large_for_the_browser_says_so_and_the_page_still_works(
    browser, site, serve, tmp_path
):
    # A .lac file is the one kind that is read whole.
    large = tmp_path / "large.lac"
    channel = {"Samples": "AAAA" * 15_000_000}
    large.write_text(json.dumps({"Settings": {"Frequency": 10**8, "CaptureChannels": [channel]}}))
    limited = browser.browser_type.launch(
        executable_path=os.environ.get("LEDWIRE_TEST_CHROMIUM", "/usr/bin/chromium"),
        args=["--js-flags=--wasm-max-mem-pages=1600"],  # 100 MB
    )
    checker = Checker(limited, serve(site)[0])
    checker.pick(large)
    assert checker.outcome().startswith("The browser ran out of memory")
    checker.pick(HEALTHY)
    assert checker.outcome() == "PASS: sk6812.sr"
    limited.close()


def test_the_page_for_servers_says_what_to_open_from_disk(browser, site):
    checker = Checker(browser, (site / "index.html").as_uri())
    assert "open ledwire.html" in checker.outcome()
    checker.context.close()


def test_the_build_has_the_licences_and_replaces_nothing_unasked(browser, site, tmp_path):
    licences = (site / "LICENSES.txt").read_text(encoding="utf-8")
    for words in ("Mozilla Public License", "Python Software Foundation", "NumPy Developers"):
        assert words in licences
    shutil.copy(HEALTHY, tmp_path / "index.html")
    build = [sys.executable, ROOT / "web/build.py", tmp_path]
    done = subprocess.run(build, capture_output=True, text=True)
    assert (done.returncode, "--force" in done.stderr) == (2, True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [HEALTHY.read_bytes()]
