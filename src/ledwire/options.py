"""The user's options, listed once. The command, the Python API and truth files all use this list.

To add an option, add a field. Its name is the keyword in Python and the key in a truth file.
"""

import contextlib
import dataclasses
import functools
import inspect
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar, cast

from ledwire import option_kinds as kinds
from ledwire.errors import LedwireError
from ledwire.option_kinds import ValueKind
from ledwire.units import SLOWEST_CLOCK_HZ, parse_rate, parse_time, parse_timescale
from sk6812.chips import DEFAULT_CHIP
from sk6812.pixel_format import PixelFormat
from sk6812.rules import RULE_NAMES
from sk6812.settings import Settings

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

AUTO = "auto"


class Usage(NamedTuple):
    """How an option is written. `flag` includes the name of its value, as in `--leds N`.

    An option says either how to read a capture, or what to `demand` of it. Only `check` takes
    the second sort.
    """

    flag: str
    kind: ValueKind
    help: str
    demand: bool


def _option(default: T, flag: str, kind: ValueKind, help: str, demand: bool = False) -> T:
    return field(default=default, metadata={"usage": Usage(flag, kind, help, demand)})


def _not_stored(kind: ValueKind) -> ValueKind:
    """Keep an option out of truth files, which have their own key for it or do not need it."""
    return kind._replace(json_types=())


@dataclass(frozen=True, kw_only=True)
class Options:
    """All options of one run. Raises LedwireError for a value that is wrong for any capture."""

    # fmt: off
    din: str | Sequence[str] | None = _option(None, "--din NAME", kinds.NAMES,
        "the strip's data line; may be repeated; default: DIN, or every channel with LED data")
    all_lanes: bool = _option(False, "--all", kinds.FLAG,
        "take every channel with LED data, even if one is named DIN")
    douts: Sequence[str] | None = _option(None, "--dout NAME[@HOPS]", kinds.LIST,
        "a probe HOPS LEDs after DIN; may be repeated; default HOPS: 1, then 2, and so on")
    chip: str = _option(DEFAULT_CHIP, "--chip ID", kinds.TEXT,
        "the LEDs' chip (see `ledwire chips`), or auto to guess it; default: sk6812")
    order: str | None = _option(None, "--order GRBW", kinds.TEXT,
        "colour order on the wire; default: the chip's")
    depth: int | None = _option(None, "--depth 16", kinds.WHOLE,
        "bits of one colour channel; default: the chip's")
    limits: kinds.Limits = _option((), "--limit t0h=250-350", kinds.LIMITS,
        "your own limits in ns for t0h, t1h, t0l, t1l, period or reset; may be repeated")
    threshold_ns: float | None = _option(None, "--threshold NS", kinds.NUMBER,
        "the shortest high that is a 1")
    latch_us: float | None = _option(None, "--latch US", kinds.NUMBER,
        "the shortest low that ends a frame")
    invert: bool = _option(False, "--invert", kinds.FLAG,
        "the probes see the signal inverted")
    reshaped: bool = _option(False, "--reshaped", kinds.TRUTHY,
        "DIN was probed at an LED's output, and not at the controller")
    samplerate: str | float | Fraction | None = _option(None, "--samplerate 24M", kinds.RATE,
        "the analyzer's sample rate, if the file has none or a wrong one")
    unitsize: int | None = _option(None, "--unitsize N", kinds.BYTES,
        "bytes in a raw sample; default: what the samples show")
    timescale: str | float | Fraction | None = _option(None, "--timescale 1ns", kinds.TIME,
        "the unit of time in a simulator's dump, if it has none or a wrong one")
    spi: str | float | Fraction | None = _option(None, "--spi CLOCK", kinds.RATE,
        "the file is a driver's SPI buffer, which is sent at this clock")
    from_ns: str | float | None = _option(None, "--from 12ms", kinds.TIME,
        "leave out what comes before this time")
    to_ns: str | float | None = _option(None, "--to 1.5s", kinds.TIME,
        "leave out what comes after this time")

    expect: object = _option(None, "--expect FILE", kinds.SOURCE,
        "what was sent: a pixel file, or a capture of it", demand=True)
    repeat: bool = _option(False, "--repeat", _not_stored(kinds.FLAG),
        "the expected frames are a loop, and the capture may start anywhere in it", demand=True)
    vdd: str | float | None = _option(None, "--vdd VOLTS|NAME", kinds.SUPPLY,
        "for a scope's capture: the LEDs' supply in volts, or the channel that shows it",
        demand=True)
    leds: int | None = _option(None, "--leds N", kinds.WHOLE,
        "the number of LEDs on the strip", demand=True)
    ignore: Collection[str] = _option((), "--ignore RULE", _not_stored(kinds.LIST),
        "do not apply this rule; may be repeated", demand=True)
    # fmt: on

    def __post_init__(self) -> None:
        if not isinstance(self.chip, str):
            raise LedwireError(f"bad chip {self.chip!r}: give its id, such as '{DEFAULT_CHIP}'")
        for name, usage in USAGES.items():
            object.__setattr__(self, name, usage.kind.from_python(name, getattr(self, name)))
        # Parse each value now, so that a bad one is refused before the capture is read.
        for read in (self.settings, self.rate_hz, self.window_ns, self.ignored_rules):
            read()
        self.timescale_ns()
        if self.spi_hz() and (self.samplerate or self.timescale or self.unitsize):
            raise LedwireError(
                "--spi gives all the timing of a buffer: leave out --samplerate, --timescale and "
                "--unitsize"
            )
        if self.all_lanes and self.din_names():
            raise LedwireError("--all and --din both choose the channels: give only one of them")
        if self.dout_names() and len(self.din_names()) > 1:
            raise several_dins_for_dout()
        if self.repeat and self.expect is None:
            raise LedwireError("--repeat needs the frames that are repeated: add --expect")

    @property
    def guesses_chip(self) -> bool:
        return self.chip.strip().lower() == AUTO

    def settings(self, guessed: str = DEFAULT_CHIP) -> Settings:
        """Return the settings for the named chip, or under `--chip auto` for the `guessed` one."""
        try:
            return Settings(
                guessed if self.guesses_chip else self.chip,
                self.order,
                self.threshold_ns,
                self.latch_us,
                self.reshaped,
                self.depth,
                self.leds,
                _listed(self.limits),
            )
        except ValueError as error:
            raise LedwireError(str(error)) from None

    def pixel_format(self) -> PixelFormat:
        """Return the format, for colours that must be read before the chip could be guessed."""
        if self.guesses_chip:
            raise LedwireError(
                "a capture cannot show the colour order, so --chip auto is not enough here: "
                "name the chip"
            )
        return self.settings().format

    def din_names(self) -> list[str]:
        return _listed(self.din)

    def dout_names(self) -> list[str] | None:
        """Return the probes that the user named, or None if the survey is to find them."""
        return None if self.douts is None else _listed(self.douts)

    def rate_hz(self) -> Fraction | None:
        return None if self.samplerate is None else parse_rate(self.samplerate)

    def timescale_ns(self) -> Fraction | None:
        return None if self.timescale is None else parse_timescale(self.timescale)

    def spi_hz(self) -> Fraction | None:
        if self.spi is None:
            return None
        with contextlib.suppress(LedwireError):
            if (hertz := parse_rate(self.spi)) >= SLOWEST_CLOCK_HZ:
                return hertz
        raise LedwireError(f"'{self.spi}' is not a clock rate: write it as --spi 3.2M")

    def window_ns(self) -> tuple[float | None, float | None]:
        start, stop = (
            time if time is None else parse_time(time) for time in (self.from_ns, self.to_ns)
        )
        return start, stop

    def ignored_rules(self) -> list[str]:
        texts = _listed(self.ignore)
        wanted = {rule.strip().lower() for text in texts for rule in text.split(",")}
        if unknown := sorted(wanted - set(RULE_NAMES)):
            raise LedwireError(
                f"no rule is called '{unknown[0]}': --ignore takes {', '.join(RULE_NAMES)}"
            )
        return [rule for rule in RULE_NAMES if rule in wanted]


USAGES: dict[str, Usage] = {
    each.name: each.metadata["usage"] for each in dataclasses.fields(Options)
}


def takes_options(demands: bool) -> Callable[[F], F]:
    """Give a function that takes `**options` a signature which lists them, and enforce it."""

    def decorate(function: F) -> F:
        declared = inspect.signature(function)
        own = [each for each in declared.parameters.values() if each.kind != each.VAR_KEYWORD]
        options = inspect.signature(Options).parameters.values()
        taken = [each for each in options if demands or not USAGES[each.name].demand]
        signature = declared.replace(parameters=own + taken)

        @functools.wraps(function)
        def checked(*args: Any, **keywords: Any) -> Any:
            signature.bind(*args, **keywords)
            return function(*args, **keywords)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        return cast(F, checked)

    return decorate


def several_dins_for_dout() -> LedwireError:
    return LedwireError(
        "--dout needs a single DIN: name one with --din, or leave out --dout and let ledwire "
        "find each strip's probes"
    )


def _listed(names: str | Collection[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())
