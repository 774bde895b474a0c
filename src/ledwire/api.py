"""`decode` and `check`: the same analysis as the commands of those names, as functions."""

import os
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction

from ledwire.assess.checking import Checking, SentPixels, known_rules
from ledwire.lane.decoding import Decoding
from ledwire.lane.pipeline import Pipeline, Reading
from ledwire.results import Frame, Report
from sk6812.chips import DEFAULT_CHIP


def decode(
    source: str | os.PathLike[str],
    *,
    din: str | None = None,
    douts: Sequence[str] | None = None,
    chip: str = DEFAULT_CHIP,
    order: str | None = None,
    threshold_ns: float | None = None,
    latch_us: float | None = None,
    invert: bool = False,
    reshaped: bool = False,
    samplerate: str | float | Fraction | None = None,
) -> Iterator[Frame]:
    """The frames on DIN, and on the probes if `douts` names any, as the capture is read.

    `source` is a capture in any format that ledwire reads. `din` names its channel, and each of
    `douts` a probe, as `NAME` or `NAME@HOPS`. `order`, `threshold_ns` and `latch_us` replace the
    chip's own. `reshaped` says that DIN is an LED's output. `samplerate`, such as `"24M"`,
    replaces the file's. Raises LedwireError, here or while iterating.
    """
    reading = Reading(
        source,
        din=din,
        douts=douts or (),
        chip=chip,
        order=order,
        threshold_ns=threshold_ns,
        latch_us=latch_us,
        invert=invert,
        reshaped=reshaped,
        samplerate=samplerate,
    )
    return Decoding(Pipeline(reading)).frames()


def check(
    source: str | os.PathLike[str],
    *,
    din: str | None = None,
    douts: Sequence[str] | None = None,
    chip: str = DEFAULT_CHIP,
    order: str | None = None,
    threshold_ns: float | None = None,
    latch_us: float | None = None,
    invert: bool = False,
    reshaped: bool = False,
    samplerate: str | float | Fraction | None = None,
    expect: SentPixels | None = None,
    ignore: Collection[str] = (),
) -> Report:
    """Judge a capture, read as `decode` reads it. Raises LedwireError if nothing can be judged.

    With `douts` of None, the channels named DOUT, DOUT1... are the probes. `expect` is what was
    sent: a pixel file, or frames as lists of hex colours. `ignore` names rules to leave out.
    """
    reading = Reading(
        source,
        din=din,
        douts=douts,
        chip=chip,
        order=order,
        threshold_ns=threshold_ns,
        latch_us=latch_us,
        invert=invert,
        reshaped=reshaped,
        samplerate=samplerate,
    )
    rules = known_rules(ignore)
    checking = Checking(Pipeline(reading), expect, rules)
    checking.read()
    return checking.report()
