"""The events of `ledwire watch`, as JSON and as a line of text."""

from dataclasses import dataclass, field
from typing import Any

from sk6812.wording import plural

FAULT, FLASH, FREEZE, RESTART = "fault", "flash", "freeze", "restart"

_RECORDING_TO_BLAME = (
    "the frame rhythm jumps here, so the recording may be to blame: the analyzer may have "
    "dropped samples"
)


@dataclass
class WatchEvent:
    """Something that happened at `time_ns`. Times and frame numbers count from the run's start.

    A fault has the `rules` that gave an error, and a `count` of its frames, which grows for as
    long as it goes on. The count is None for a steady cause that breaks no rule. A restart has
    no channel and no frame.
    """

    kind: str
    time_ns: int
    message: str
    channel: str | None = None
    frame: int | None = None
    led: int | None = None
    rules: list[str] = field(default_factory=list)
    cause: str | None = None
    count: int | None = None
    duration_ns: int | None = None
    recording_suspect: bool = False
    file: str | None = None

    @property
    def name(self) -> str:
        """One word for the name of its file."""
        return self.rules[0] if self.rules else self.cause or self.kind

    def to_dict(self) -> dict[str, Any]:
        """Return the event as `--format jsonl` prints it."""
        keys = ["channel", "frame", "time_ns"]
        if self.kind == FAULT:
            keys += ["rules", "cause", "led", "count", "recording_suspect"]
        else:
            keys += ["led", "duration_ns"] if self.kind == FLASH else ["duration_ns"]
        values = {key: getattr(self, key) for key in (*keys, "file")}
        return {"event": self.kind, **values, "message": self.describe()}

    def describe(self) -> str:
        """Return what happened, without its place."""
        parts = [self.message + (f" ({', '.join(self.rules)})" if self.rules else "")]
        if self.cause:
            parts.append(f"cause: {self.cause}")
        if self.count and self.count > 1:
            parts.append(f"in {plural(self.count, 'frame')}")
        if self.recording_suspect:
            parts.append(_RECORDING_TO_BLAME)
        return "; ".join(parts)

    def place(self) -> str:
        """Return text such as `DIN, frame 412, LED 7`, which is empty for a restart."""
        numbers = (("frame", self.frame), ("LED", self.led))
        known = [f"{noun} {number}" for noun, number in numbers if number is not None]
        return ", ".join([self.channel, *known]) if self.channel else ""

    def details(self) -> str:
        """Return all that a line of text says after the time and the kind."""
        text = ": ".join(filter(None, (self.place(), self.describe())))
        return f"{text}; saved as {self.file}" if self.file else text


def format_clock(time_ns: float, decimals: int = 3) -> str:
    """Return a time in the run as `0:04:12.345`."""
    seconds, rest = divmod(int(abs(time_ns)), 10**9)
    fraction = f".{rest:09d}"[: decimals + 1] if decimals else ""
    sign = "-" if time_ns < 0 else ""
    return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02d}:{seconds % 60:02d}{fraction}"
