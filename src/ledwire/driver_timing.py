"""A driver's timing before there is any capture: find one for a clock, or judge a given one.

The encoder's search chooses the setting. It is then turned into a waveform and given to `check`,
once for each chip, so the result comes from the same rules as that of a recording.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from ledwire import api
from ledwire.errors import LedwireError
from ledwire.report.model import ReportOptions
from ledwire.results import Report
from ledwire_encoder import Encoder, SpiPattern, Timing
from ledwire_encoder.bits import Framing
from ledwire_encoder.spi import BITS_PER_BYTE, pattern_of
from ledwire_encoder.ticks import TickSearch, TickSetting
from sk6812.chips import Chip
from sk6812.pixel_format import PixelFormat
from sk6812.result import RESULT_FAIL

# With no clock, the search runs on ticks of 10 ns, which gives round numbers.
_ROUND_NUMBERS_CLOCK_HZ = 100_000_000
# The trial waveform. Three frames show two resets, and 12 is a whole number of chips even where one
# chip drives 3 or 4 LEDs.
_TRIAL_FRAMES = 3
_TRIAL_LEDS = 12


@dataclass(frozen=True)
class TimingAnswer:
    """A timing, and what `check` says of it for each chip.

    `ticks` is set if a clock was given, and `spi` too if that is an SPI clock. `other_clocks_hz`
    are set if this clock has no setting that is both legal and safe.
    """

    chips: Sequence[Chip]
    timing: Timing
    # For each chip: its report, or the reason why `check` did not take the signal for LED data.
    checks: Sequence[Report | str]
    origin: Literal["given", "searched"] = "given"
    ticks: TickSetting | None = None
    spi: SpiPattern | None = None
    other_clocks_hz: Sequence[int] = ()

    @property
    def result(self) -> str:
        reports = [each for each in self.checks if isinstance(each, Report)]
        # A setting that we suggest must also keep the limits for which `check` only warns.
        if len(reports) < len(self.checks) or (self.ticks and not self.ticks.legal):
            return RESULT_FAIL
        return ReportOptions().worst_result(reports)


def judge_timing(chips: Sequence[Chip], timing: Timing) -> TimingAnswer:
    return TimingAnswer(chips, timing, [_check(chip, timing) for chip in chips])


def find_timing(chips: Sequence[Chip], clock_hz: Fraction | None, is_spi: bool) -> TimingAnswer:
    """Return the best setting at this clock, or the best round times if there is no clock."""
    search = TickSearch(chips)
    setting = search.best(clock_hz or _ROUND_NUMBERS_CLOCK_HZ, BITS_PER_BYTE if is_spi else 1)
    spi = pattern_of(setting, _common_framing(chips)) if is_spi else None
    answer = replace(judge_timing(chips, setting.timing), origin="searched")
    if not clock_hz:
        return answer
    others = () if setting.legal and setting.safe else search.clocks_that_work(clock_hz)
    others = [each for each in others if each != clock_hz]
    return replace(answer, ticks=setting, spi=spi, other_clocks_hz=others)


def _common_framing(chips: Sequence[Chip]) -> Framing:
    by_idle_level = {chip.format.idle_high: chip.id for chip in chips}
    if len(by_idle_level) > 1:
        raise LedwireError(
            f"these chips share no SPI pattern, because {by_idle_level[True]} rests high and "
            f"{by_idle_level[False]} rests low: ask for each alone, as in --chip {chips[0].id}"
        )
    return Framing(chips[0].format)


def _check(chip: Chip, timing: Timing) -> Report | str:
    frames = _trial_frames(chip.format)
    waveform = Encoder(chip, timing=timing).waveform(frames)
    try:
        return api.check(waveform, chip=chip.id, leds=_TRIAL_LEDS, expect=frames)
    except LedwireError as error:
        return str(error)


def _trial_frames(pixels: PixelFormat) -> list[bytes]:
    """Return frames of varied colours, under half brightness, which every chip allows.

    All are the same, which shows where each begins even if the reset is as short as a bit.
    """
    chance = random.Random(0)
    level_bytes = pixels.size // len(pixels.channels)

    def level(channel: str) -> bytes:
        value = chance.randrange(pixels.full // 2) if channel in pixels.order else 0
        return value.to_bytes(level_bytes, "big")

    return [b"".join(map(level, pixels.channels * _TRIAL_LEDS))] * _TRIAL_FRAMES
