"""What `inverted` and `idle-high` share: both rest high, and one reading has the better bits."""

from .waits import stretched_highs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...signal import Signal


def rests_high(signal: "Signal") -> "list[int]":
    """The highs in which the line rests, if it rests high and not low."""
    healthy = signal.limits
    highs = [at for at in stretched_highs(signal) if signal.highs[at] >= healthy.chip.gap_ns]
    return highs if 4 * (len(signal.frames) - 1) <= len(highs) else []


def is_steadier(one: "Signal", other: "Signal") -> "bool":
    """Only the right polarity keeps its period where a 0 meets a 1, however seldom that is."""
    return other.off_period_count > 3 * (one.off_period_count + 1)


def unlike_a_driver(signal: "Signal") -> "float":
    """In bits: one for every 30 ns by which the highs are, on average, from the typical ones."""
    healthy = signal.limits
    off_ns = sum(
        count * min(abs(high - healthy.zero_ns), abs(high - healthy.one_ns), healthy.period_ns)
        for high, count in signal.high_counts.items()
    )
    return off_ns / max(len(signal.highs), 1) / 30
