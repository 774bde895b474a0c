"""The real PulseView on a screen of its own, driven by mouse and keyboard as its user would.

Nothing here waits for a set time. Each step waits for a window, a file, or for PulseView and the
X server to have nothing left to do, so a loaded machine only makes it slower.
"""

import contextlib
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sk6812.host.options import DECLARATIONS

DECODERS = Path(__file__).parents[2] / "decoders"
_TIMEOUT_S = 120
# PulseView's colour for the first decoder's label, which is found by it whatever the font.
_LABEL_RGB = (50, 170, 50)
_FIELDS_BEFORE_OPTIONS = 5  # name, colour, the eye, DIN, DOUT


class Annotation(NamedTuple):
    start: int
    end: int
    row: str
    text: str


def _until(what, probe):
    deadline = time.monotonic() + _TIMEOUT_S
    while not (found := probe()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.05)
    return found


def _session(channels, options, view):
    """A .pvs file, which PulseView loads with the capture beside it."""
    lines = [
        *("[General]", "decode_signals=1", "views=1"),
        *("[view0]", "v_offset=-14", *view),
        *("[decode_signal0]", "name=SK6812", "enabled=true", "decoders=1", r"decoder0\id=sk6812"),
        f"channels={len(channels)}",
        rf"decoder0\options={len(options)}",
    ]
    for index, name in enumerate(channels):
        lines.append(rf"channel{index}\assigned_signal_name={name}")
        lines.append(rf"channel{index}\initial_pin_state=2")  # as the first sample
    for index, (name, value) in enumerate(options.items()):
        # Each value is a serialized GVariant.
        kind = "x" if isinstance(value, int) else "s"
        data = value.to_bytes(8, "little") if kind == "x" else value.encode() + b"\0"
        escaped = "".join(rf"\x{byte:x}" for byte in data)
        key = rf"decoder0\option{index}"
        lines += [
            rf"{key}\name={name}",
            rf"{key}\type={kind}",
            rf"{key}\value=@ByteArray({escaped})",
        ]
    return "\n".join(lines) + "\n"


def _view(start_us, us_per_pixel):
    # Boost's text for a decimal float: six digits to the base 10**8, the exponent, and three flags.
    offset = f"22 serialization::archive 17 0 0 0 0 {round(start_us * 100)} 0 0 0 0 0 -8 0 0 6"
    return [f"scale={us_per_pixel / 1e6}", *([f"offset={offset}"] if start_us else [])]


@contextlib.contextmanager
def _running(command, **how):
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, **how) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


@contextlib.contextmanager
def pulseview(capture, channels=("DIN",), options=None, size=(1400, 800), view=(0, 1)):
    """PulseView with `capture` open and the decoder on `channels`: DIN, and perhaps DOUT.

    `view` is the time at the left edge, under a second, and the time per pixel, both in µs.
    """
    with contextlib.ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pulseview-")))
        (home / "capture.sr").write_bytes(Path(capture).read_bytes())
        (home / "capture.pvs").write_text(_session(channels, options or {}, _view(*view)))
        # Xvfb picks a free display, and names it when it is ready.
        screen = ["-screen", "0", "{}x{}x24".format(*size), "-nolisten", "tcp", "-noreset"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        server = stack.enter_context(_running(["Xvfb", "-displayfd", "1", *screen], **pipes))
        env = {
            "PATH": os.environ["PATH"],
            "DISPLAY": f":{int(server.stdout.readline())}",
            "HOME": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "LC_ALL": "C.UTF-8",
            "QT_FONT_DPI": "96",
            "PYTHONDONTWRITEBYTECODE": "1",
            "SIGROKDECODE_DIR": str(DECODERS),
        }
        yield _start(stack, server, env, size)


def _start(stack, server, env, size, tries=4):
    home = Path(env["HOME"])
    log = stack.enter_context((home / "log").open("w"))
    command = ["pulseview", "--clean", "--dont-scan", "capture.sr"]
    program = stack.enter_context(_running(command, env=env, cwd=home, stdout=log, stderr=log))
    try:
        return PulseView(program, server, env, size)
    except AssertionError as death:
        # PulseView 0.4.2 aborts if it lays out the view before the file's first sample is in.
        if tries == 1 or "get_time_extents" not in str(death):
            raise
        return _start(stack, server, env, size, tries - 1)


class PulseView:
    def __init__(self, program, server, env, size):
        self._program, self._server, self._env, self._size = program, server, env, size
        self._home = Path(env["HOME"])
        self._window = self._await_window("capture.sr - PulseView")
        _until("the capture to load", lambda: "Acquisition took" in self.log or program.poll())
        self._do("windowmove", self._window, 0, 0, "windowsize", self._window, *size)

    @property
    def log(self):
        """What PulseView, libsigrokdecode and the decoder have printed."""
        return (self._home / "log").read_text()

    def annotations(self):
        """All that has been decoded, through "Export all annotations" in the decoder's menu."""
        exported = self._home / "annotations.txt"
        exported.unlink(missing_ok=True)
        self._do("mousemove", self._size[0] // 2, self.label()[1], "click", 3)
        self._press("Down", "Down", "Down", "Down", "Return")
        self._do("windowfocus", self._await_window("Export annotations"))
        self._do("type", exported.name)
        self._press("Return")
        _until("the export", exported.exists)
        self._settle()
        lines = exported.read_text().splitlines()
        fields = (re.fullmatch(r"(\d+)-(\d+) SK6812: (.*?): (.*)", line).groups() for line in lines)
        return [Annotation(int(start), int(end), row, text) for start, end, row, text in fields]

    def set_option(self, name, text):
        """Set an option in the dialog that a click on the decoder's label opens."""
        self._do("mousemove", *self.label(), "click", 1)
        place = [option["id"] for option in DECLARATIONS].index(name)
        self._press(*["Tab"] * (_FIELDS_BEFORE_OPTIONS + place))
        self._do("type", text)
        self._press("Tab")
        # One click beside the dialog closes it, and one more lets go of the label.
        for x in (100, 200):
            self._do("mousemove", self._size[0] - x, self._size[1] - 40, "click", 1)

    def _press(self, *keys):
        self._do("key", *keys)

    def pixels(self):
        """The screen as an array of rows of red, green and blue."""
        raw = self._run("import", "-window", "root", "-depth", 8, "rgb:-")
        return np.frombuffer(raw, np.uint8).reshape(self._size[1], self._size[0], 3)

    def photograph(self, path, box):
        """Save the part of the screen at `box`: left, top, width, height."""
        self._repaint()
        crop = "{2}x{3}+{0}+{1}".format(*box)
        self._run("import", "-window", "root", "-crop", crop, "+repage", "-strip", f"png24:{path}")

    def settled_pixels(self):
        """The screen, with all that has been decoded on it."""
        self.label()
        self._repaint()
        return self.pixels()

    def _repaint(self):
        """A trace repaints at most once a second, or when the pointer crosses it."""
        self._do("mousemove", self._size[0] // 2, self._size[1] - 40)
        self._do("mousemove", self._size[0] // 2, 10)

    def label(self):
        """Where the decoder's label is on the screen."""

        def middle():
            ys, xs = np.nonzero((self.pixels() == _LABEL_RGB).all(axis=2))
            return len(xs) > 100 and (int(np.median(xs)), int(np.median(ys)))

        return _until("the decoder's label", middle)

    def _await_window(self, title):
        def search():
            with contextlib.suppress(subprocess.CalledProcessError):
                return int(self._run("xdotool", "search", "--onlyvisible", "--name", title))

        return _until(f"the window '{title}'", search)

    def _do(self, *words):
        self._run("xdotool", *words)
        self._settle()

    def _run(self, *command):
        assert self._program.poll() is None, f"PulseView has died:\n{self.log}"
        how = {"env": self._env, "capture_output": True, "check": True, "timeout": _TIMEOUT_S}
        return subprocess.run([str(word) for word in command], **how).stdout

    def _settle(self):
        """Wait until all threads sleep, several times in a row. Waiting for a CPU is not sleep."""
        asleep = []

        def at_rest():
            asleep.append(all(map(_sleeps, (self._program.pid, self._server.pid))))
            return asleep[-4:] == [True] * 4

        _until("PulseView to come to rest", at_rest)


def _sleeps(pid):
    try:
        states = [
            path.read_text().rpartition(") ")[2][0]
            for path in Path(f"/proc/{pid}/task").glob("*/stat")
        ]
    except OSError:  # a thread has just ended
        return False
    return not set(states) & set("RD")
