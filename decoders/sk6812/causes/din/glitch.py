"""Spikes, far shorter than any legal pulse, between the bits or cut into them."""

from ...protocol.clock import format_ns
from ...protocol.events import plural
from ..fit import MAY_GARBLE, Fit
from ..health import FEW
from .shared.numbers import middle

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import Signal

# As shares of the shortest legal high: a spike that crowds a bit, and one that stands alone.
_CROWDING_SPIKE = 0.65
_LONE_SPIKE = 0.57
# A line rings twice or so after an edge. With more spikes than that, they are the signal itself.
_MOST_SPIKES_A_BIT = 2.5


def fit(signal: "Signal") -> "Iterator[Fit]":
    spikes = _spikes(signal)
    dropouts = _dropouts(signal, spikes)
    count, total = len(spikes) + len(dropouts), len(signal.highs)
    if not count or count > _MOST_SPIKES_A_BIT * (total - count):
        return
    widths = [signal.highs[at] for at in spikes] + [signal.lows[at] for at in dropouts]
    repaired = _smoothed(signal, spikes, dropouts)
    where, remedy = _source(signal, sorted(spikes | dropouts))
    yield Fit(
        "{} of about {} among {} pulses, far shorter than any legal pulse{}.".format(
            plural(count, "spike"), format_ns(sum(widths) / count), total, where
        ),
        "an LED counts each spike as a bit, which shifts the colours and makes them flicker",
        remedy,
        explains=("t0h", "t1h"),
        aspect=MAY_GARBLE,
        instead_of=("shifted",),
        repaired=repaired,
    )


def _spikes(signal: "Signal") -> "set[int]":
    healthy, highs, lows = signal.limits, signal.highs, signal.lows
    narrow_ns = max(_CROWDING_SPIKE * healthy.chip.t0h[0], 1.01 * healthy.step_ns)
    if min(signal.high_counts) > narrow_ns:
        return set()
    narrow = [at for at, high in enumerate(highs) if high <= narrow_ns]
    lone = {
        at for at in narrow if highs[at] + healthy.step_ns / 2 <= _LONE_SPIKE * healthy.chip.t0h[0]
    }
    # Where all zeros are this short, they are the driver's zeros.
    if len(lone) >= max(4 * (signal.bits.count(0) - len(narrow)), 0.02 * len(highs)):
        lone = set()
    return lone.union(
        at
        for at in narrow
        if _is_crowded(signal, at)
        or _is_crowded(signal, at - 1)
        or min(lows[at - 1] if at else signal.low_before_ns, lows[at]) >= healthy.latch_ns
    )


def _dropouts(signal: "Signal", spikes: "set[int]") -> "set[int]":
    """The lows that cut one high in two."""
    healthy, highs, lows = signal.limits, signal.highs, signal.lows
    narrow_ns = max(
        _CROWDING_SPIKE * min(healthy.chip.t1l[0], healthy.chip.t0h[0]), 1.01 * healthy.step_ns
    )
    if all(low > narrow_ns for _, low in signal.pair_counts):
        return set()
    return {
        at
        for at, low in enumerate(lows[:-1])
        if low <= narrow_ns
        and _is_crowded(signal, at)
        and spikes.isdisjoint((at, at + 1))
        and highs[at] + low + highs[at + 1] <= healthy.chip.t1h[1] + healthy.step_ns
    }


def _is_crowded(signal: "Signal", at: "int") -> "bool":
    """Whether the next pulse comes far too soon after this one."""
    # Many spikes hide the driver's own period.
    is_steady = signal.off_period_count < FEW * len(signal.highs)
    period_ns = min(
        signal.period_ns if is_steady else signal.limits.period_ns, signal.limits.period_ns
    )
    soon_ns = 0.8 * period_ns - signal.limits.step_ns / 2
    return 0 <= at < len(signal.highs) - 1 and signal.highs[at] + signal.lows[at] < soon_ns


def _smoothed(signal: "Signal", spikes: "set[int]", dropouts: "set[int]") -> "Signal":
    highs, lows = [], [signal.low_before_ns]  # type: list[float], list[float]
    for at, high in enumerate(signal.highs):
        if at in spikes:
            lows[-1] += high + signal.lows[at]
        elif at - 1 in dropouts:
            highs[-1] += lows[-1] + high
            lows[-1] = signal.lows[at]
        else:
            highs.append(high)
            lows.append(signal.lows[at])
    return signal.with_pulses(highs, lows[1:], lows[0])


def _source(signal: "Signal", places: "list[int]") -> "tuple[str, str]":
    """Where the spikes lie, as a clause, and the remedy that follows from that."""
    wire = (
        "Put 100 to 500 ohms in series at the driver, shorten the data wire and run it beside its "
        "ground. A long ground lead on the probe can show spikes that the LED does not see."
    )
    frames = signal.frames
    if len(places) <= 2 * len(frames):
        bits = [at - run.start for run in frames for at in places if run.start <= at < run.stop]
        usual = int(middle(bits))
        if bits.count(usual) >= max(0.8 * len(places), 2):
            return ", always at bit {} of the frame".format(usual), (
                "A spike that keeps its place is the driver's: look at what it does at that bit, "
                "such as setting the pin up or reloading a timer. If it does nothing there: " + wire
            )
    soon_ns = 1.5 * signal.limits.chip.t0h[0]
    if sum(signal.lows[at - 1] < soon_ns for at in places if at) > 0.8 * len(places):
        return " and right after a falling edge: the line rings", wire
    return "", wire
