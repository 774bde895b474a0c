"""Faults of the line itself, and not of the bits on it: `inverted`, `idle-high` and `glitch`."""

from ..protocol.clock import format_ns
from .arithmetic import cost_of_places, median
from .health import FEW
from .long_pulses import stretched_highs
from .repair import ALWAYS_CORRUPTS, MAY_CORRUPT, Repair

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .signal import Signal

# A line idles high if it has this many long highs for each low reset. A few lows may be start-up.
_IDLE_HIGHS_PER_RESET = 4
# One polarity is steadier if the other has this many times more bits with an unusual period.
_STEADIER_FACTOR = 3
# A reading becomes half as likely with each such step of its highs away from the typical ones.
_HALVING_NS = 30
# A single long high must be this many times the longest legal 1. A shorter one may be a bad bit.
_FAR_TOO_LONG = 3
# What happens in this share of the frames is the driver's doing, and no accident.
_REGULAR_SHARE = 0.8
# Highs within these ratios of each other may have the same origin.
_SIMILAR_RATIOS = (0.7, 1.4)
# At least this share of the similar highs must be at a frame's start or end.
_AT_THE_ENDS_SHARE = 0.7

# The longest spike, as a share of the shortest legal high. A pulse that leaves its neighbours their
# full period could be a short 0, so it must be shorter than one that crowds them.
_CROWDING_SPIKE = 0.65
_LONE_SPIKE = 0.57
# A pulse of one sample is a spike at any sample rate. The hundredth allows for rounding.
_ONE_SAMPLE = 1.01
# Two pulses crowd each other if they start within this share of a period.
_CROWDED_PERIOD = 0.8
# Narrow highs are the driver's zeros if they outnumber the other zeros by this factor, and make up
# this share of all pulses.
_NARROW_ZEROS_FACTOR = 4
_NARROW_ZEROS_SHARE = 0.02
# A line rings about twice after an edge. With more spikes than that, they are the signal itself.
_MOST_SPIKES_PER_BIT = 2.5
# A driver that makes spikes makes them when it starts or stops: at most two in a frame.
_MOST_DRIVER_SPIKES = 2
# Ringing follows a falling edge within this multiple of the shortest legal high.
_RINGING_DELAY = 1.5


def inverted(signal: "Signal") -> "Iterator[Repair]":
    """Detect bits that are upside down, so that the lows carry them.

    Usually the whole line is inverted, and then it idles high too.
    """
    idle_highs = _idle_highs(signal)
    idles_low = not idle_highs and len(signal.frames) > 1
    repaired = _with_inverted_frames(signal) if idles_low else signal.inverted
    # Without long highs, only the period can show it.
    is_steadier = _is_steadier(repaired, signal)
    if not is_steadier and (not idle_highs or _is_steadier(signal, repaired)):
        return
    if _has_better_bits(signal, repaired) or (not is_steadier and _has_no_zero(repaired)):
        return
    kinds = [kind for kind in (repaired.kinds.zeros, repaired.kinds.ones) if kind]
    idle, active = signal.limits.format.idle_level, signal.limits.format.active_level
    seen = "High and low are swapped."
    if idle_highs:
        seen = "The line idles {} for up to {}, and should idle {}.".format(
            active, format_ns(max(signal.highs)), idle
        )
    seen += " Read the other way up, it is LED data with pulses of {}.".format(
        " and ".join(format_ns(kind.mean_ns) for kind in kinds)
    )
    remedy = (
        "Switch the driver's polarity, or use a level shifter that does not invert, such as a "
        "74AHCT125. If you probed before an inverting level shifter, add --invert."
    )
    if signal.limits.is_read_inverted:
        remedy = "Check again without --invert: as it was recorded, the line is the right way up."
    elif idle_highs:
        remedy += " If the LEDs are of a type that idles {}, give their --chip.".format(active)
    if len(kinds) == 1:
        remedy += " All bits are alike here; send a colour such as 123456 to be sure of the cause."
    yield Repair(
        seen,
        "the LEDs read wrong bits, so the strip shows wrong colours"
        if idles_low
        else "the LEDs never see a reset, so the strip stays dark or keeps its old colours",
        remedy,
        summary="the signal is inverted",
        short_fix="Remove the inversion",
        repaired=repaired,
        cost=_cost_of_highs(repaired) if len(kinds) == 1 and not is_steadier else 0,
        risks=(ALWAYS_CORRUPTS,),
    )


def _with_inverted_frames(signal: "Signal") -> "Signal":
    """Return the signal with highs and lows swapped inside each frame, and its resets kept."""
    highs, lows = [], []  # type: list[float], list[float]
    # If the line goes high before each frame, that high is no bit. Otherwise the first bit's pulse
    # is lost in the reset before it, so a 0 stands in for it.
    whole = signal.whole_frames
    goes_high_first = whole and all(signal.is_whole_pixels(each.length - 1) for each in whole)
    for frame in signal.frames:
        own_highs = [signal.limits.zero_ns] + signal.lows[frame.start : frame.stop - 1]
        own_lows = signal.highs[frame.start : frame.stop]
        own_lows[0] = signal.limits.period_ns - signal.limits.zero_ns
        own_lows[-1] = signal.lows[frame.stop - 1]
        first = 1 if goes_high_first and frame.length > 1 else 0
        highs += own_highs[first:]
        lows += own_lows[first:]
    return signal.with_pulses(highs, lows)


def idle_high(signal: "Signal") -> "Iterator[Repair]":
    """Detect a pin that is high while idle: just before or after each frame, or all the time."""
    yield from _high_at_ends_of_frames(signal)
    yield from _high_between_frames(signal)


def _high_between_frames(signal: "Signal") -> "Iterator[Repair]":
    idle = [at for at in _idle_highs(signal) if signal.highs[at] >= signal.limits.latch_ns]
    # One long high at an end of the capture can be idle time. One in the middle is a stretched bit.
    if not idle or (len(idle) == 1 and 0 < idle[0] < len(signal.highs) - 1):
        return
    if _looks_inverted(signal):
        return
    has_one_kind = not (signal.kinds.zeros and signal.kinds.ones)
    idle_level, active_level = signal.limits.format.idle_level, signal.limits.format.active_level
    seen = "The line idles {} for up to {}, and should idle {}. The bits are not inverted.".format(
        active_level, format_ns(max(signal.highs)), idle_level
    )
    remedy = _idle_remedy(signal)
    if has_one_kind:
        remedy += " All bits are alike here; send a colour such as 123456 to be sure of the cause."
    framed = signal.with_resets(at - 1 for at in idle if at)
    if idle[0] == 0:
        framed = framed.with_pulses(framed.highs, framed.lows, signal.limits.good_reset_ns)
    for repaired in _without_long_highs(framed, idle):
        yield Repair(
            seen,
            "the LEDs never see a reset, so the strip stays dark or keeps its old colours",
            remedy,
            summary="the line idles {}, and should idle {}".format(active_level, idle_level),
            short_fix="Hold the pin {} between frames".format(idle_level),
            repaired=repaired,
            cost=_cost_of_highs(repaired) if has_one_kind else 0,
            risks=(ALWAYS_CORRUPTS,),
        )


def _high_at_ends_of_frames(signal: "Signal") -> "Iterator[Repair]":
    limits, highs, frames = signal.limits, signal.highs, signal.frames
    starts = _frame_starts(signal)
    leading = [at for at in starts if highs[at] >= limits.one_too_long_ns]
    ends = [frame.stop - 1 for frame in frames if frame.length > 1]
    # If the capture cuts a frame, its last high may be any bit, so it has to be far longer.
    seen_ends = {at for at in ends if signal.lows[at] >= limits.latch_ns}
    trailing = [
        at
        for at in ends
        if highs[at] >= (limits.one_too_long_ns if at in seen_ends else limits.chip.gap_ns)
    ]
    places = leading + trailing
    if not places or (len(frames) == 1 and _looks_inverted(signal)):
        return
    high_ns = median(highs[at] for at in places)
    # An interrupt can stretch a first bit too, but it stretches the other bits far more often.
    similar = sum(
        count
        for high, count in signal.high_counts.items()
        if not limits.is_legal(high) and _SIMILAR_RATIOS[0] < high / high_ns < _SIMILAR_RATIOS[1]
    )
    is_regular = len(places) >= max(_REGULAR_SHARE * len(starts if leading else seen_ends), 2)
    is_far = high_ns >= _FAR_TOO_LONG * limits.chip.t1h[1]
    # If the capture shows only one end of a frame, it is enough that only that high is stretched.
    is_far |= len(seen_ends) == 1 and places == list(seen_ends) == stretched_highs(signal)
    if len(places) < _AT_THE_ENDS_SHARE * similar or not (is_regular or is_far):
        return
    remedy = _idle_remedy(signal)
    if leading and high_ns < limits.latch_ns:
        remedy += (
            " If the driver is bit-banged, its first instructions may be slow instead: fetch the "
            "first byte, and warm the cache, before the first edge."
        )
    idle_level, active_level = signal.limits.format.idle_level, signal.limits.format.active_level
    where = "at the start of a frame" if leading else "at the end of a frame"
    effect = (
        "the first LED reads an extra 1, so it lights up or all colours shift"
        if leading
        else "the last LED, or the one after it, reads an extra 1"
    )
    # A high with a latching low on each side is part of no frame, so frames are not counted.
    is_apart = {frame.start for frame in frames if frame.length == 1}.issuperset(places)
    if is_apart:
        where = "between frames"
    what = "the line stays {} for {} {}".format(active_level, format_ns(high_ns), where)
    # With the pin held low, the time of each long high would be part of the reset next to it.
    lows = signal.lows[:]
    for at, reset_at in [(at, at - 1) for at in leading if at] + [(at, at) for at in trailing]:
        lows[reset_at] += highs[at]
    for repaired in _without_long_highs(signal.with_pulses(highs, lows), places):
        yield Repair(
            "T{}; the limit for a 1 is {}.".format(what[1:], format_ns(limits.chip.t1h[1])),
            effect,
            remedy,
            summary=what,
            short_fix="Hold the pin {} between frames".format(idle_level),
            times=len(places) if is_apart else 0,
            frames=0 if is_apart else len(leading or trailing),
            repaired=repaired,
            cost=0 if is_regular else cost_of_places(len(places), len(frames)),
            risks=(MAY_CORRUPT,),
        )


def _frame_starts(signal: "Signal") -> "list[int]":
    """Return the pulses that may be the first of a frame."""
    limits, frames = signal.limits, signal.frames
    starts_inside_a_frame = 0 < signal.low_before_ns < limits.latch_ns
    starts = [frame.start for frame in (frames[1:] if starts_inside_a_frame else frames)]
    # If the reset is too short as well, a frame begins after what looks like a pause.
    after_pauses = [
        at + 1 for at in signal.long_lows if limits.chip.gap_ns <= signal.lows[at] < limits.latch_ns
    ]
    if all(signal.highs[at] >= limits.one_too_long_ns for at in after_pauses):
        starts += after_pauses
    return starts


def _without_long_highs(signal: "Signal", places: "list[int]") -> "Iterator[Signal]":
    """Yield both readings: each long high has merged with a bit, or is a pulse of its own."""
    yield signal.unstretched((), places)
    yield signal.spliced({(at, at + 1): 0 for at in places})


def _idle_remedy(signal: "Signal") -> "str":
    format = signal.limits.format
    return (
        "Hold the pin {} between frames: send {} bytes before and after the data, set the "
        "peripheral's idle level, or add a 10 kΩ pull-{} resistor.".format(
            format.idle_level, *(("0xFF", "up") if format.idle_high else ("0x00", "down"))
        )
    )


def _idle_highs(signal: "Signal") -> "list[int]":
    """Return the highs in which the line idles, or none if it mostly idles low."""
    highs = [at for at in stretched_highs(signal) if signal.highs[at] >= signal.limits.chip.gap_ns]
    resets = len(signal.frames) - 1
    return highs if len(highs) >= _IDLE_HIGHS_PER_RESET * resets else []


def _looks_inverted(signal: "Signal") -> "bool":
    return _is_steadier(signal.inverted, signal) and not _has_better_bits(signal, signal.inverted)


def _has_better_bits(one: "Signal", other: "Signal") -> "bool":
    """Return whether `one` has a legal 0 and a legal 1, while both highs of `other` are legal ones.

    This outweighs a steady period: an SPI pattern may keep its falling edges in step, and not its
    rising ones.
    """
    limits, zeros, ones = one.limits, one.kinds.zeros, one.kinds.ones
    if not zeros or not ones or not other.kinds.ones or not _has_no_zero(other):
        return False
    return (
        limits.is_legal(zeros.mean_ns)
        and zeros.mean_ns < limits.threshold_ns
        and ones.mean_ns > limits.one_too_short_ns
        and max(ones.mean_ns, other.kinds.ones.mean_ns) < limits.one_too_long_ns
    )


def _has_no_zero(signal: "Signal") -> "bool":
    """Return whether the signal has two kinds of high, and even the shorter passes for a 1."""
    zeros, ones = signal.kinds.zeros, signal.kinds.ones
    return bool(zeros and ones and zeros.mean_ns > signal.limits.one_too_short_ns)


def _is_steadier(one: "Signal", other: "Signal") -> "bool":
    """Return whether `one` keeps its period clearly better than `other`.

    With the wrong polarity, the period jumps wherever a 0 meets a 1.
    """
    return other.off_period_count > _STEADIER_FACTOR * (one.off_period_count + 1)


def _cost_of_highs(signal: "Signal") -> "float":
    """Return the cost of assuming that a driver sent these highs, which grows as they get odder."""
    limits = signal.limits
    off_ns = sum(
        count * min(abs(high - limits.zero_ns), abs(high - limits.one_ns), limits.period_ns)
        for high, count in signal.high_counts.items()
    )
    return off_ns / max(len(signal.highs), 1) / _HALVING_NS


def glitch(signal: "Signal") -> "Iterator[Repair]":
    """Detect spikes far shorter than any legal pulse, between the bits or inside their highs."""
    spikes = _spikes(signal)
    dropouts = _dropouts(signal, spikes)
    count, total = len(spikes) + len(dropouts), len(signal.highs)
    if not count or count > _MOST_SPIKES_PER_BIT * (total - count):
        return
    widths = [signal.highs[at] for at in spikes] + [signal.lows[at] for at in dropouts]
    where, remedy, short_fix = _source_of_spikes(signal, sorted(spikes | dropouts))
    width = format_ns(sum(widths) / count)
    yield Repair(
        "A spike of about {} appears on the line; a real pulse lasts at least {}.{}".format(
            width, format_ns(signal.limits.chip.t0h[0]), where
        ),
        "the LEDs count each spike as a bit, so the colours shift and flicker",
        remedy,
        summary="there is noise on the line (a spike of about {})".format(width),
        short_fix=short_fix,
        times=count,
        repaired=_without_spikes(signal, spikes, dropouts),
        risks=(MAY_CORRUPT,),
        explains=("t0h", "t1h"),
    )


def _spikes(signal: "Signal") -> "set[int]":
    """Return the narrow highs that are not bits."""
    limits, highs, lows = signal.limits, signal.highs, signal.lows
    narrow_ns = max(_CROWDING_SPIKE * limits.chip.t0h[0], _ONE_SAMPLE * limits.step_ns)
    if min(signal.high_counts) > narrow_ns:
        return set()
    narrow = [at for at, high in enumerate(highs) if high <= narrow_ns]
    lone = {
        at for at in narrow if highs[at] + limits.step_ns / 2 <= _LONE_SPIKE * limits.chip.t0h[0]
    }
    other_zeros = signal.bits.count(0) - len(narrow)
    if len(lone) >= max(_NARROW_ZEROS_FACTOR * other_zeros, _NARROW_ZEROS_SHARE * len(highs)):
        lone = set()
    return lone.union(
        at
        for at in narrow
        if _is_crowded(signal, at)
        or _is_crowded(signal, at - 1)
        or min(lows[at - 1] if at else signal.low_before_ns, lows[at]) >= limits.latch_ns
    )


def _dropouts(signal: "Signal", spikes: "set[int]") -> "set[int]":
    """Return the narrow lows that cut one high in two."""
    limits, highs, lows = signal.limits, signal.highs, signal.lows
    shortest_legal_ns = min(limits.chip.t1l[0], limits.chip.t0h[0])
    narrow_ns = max(_CROWDING_SPIKE * shortest_legal_ns, _ONE_SAMPLE * limits.step_ns)
    if all(low > narrow_ns for _, low in signal.pair_counts):
        return set()
    return {
        at
        for at, low in enumerate(lows[:-1])
        if low <= narrow_ns
        and _is_crowded(signal, at)
        and spikes.isdisjoint((at, at + 1))
        and highs[at] + low + highs[at + 1] <= limits.chip.t1h[1] + limits.step_ns
    }


def _is_crowded(signal: "Signal", at: "int") -> "bool":
    """Return whether the next pulse starts far too soon after this one."""
    period_ns = signal.limits.period_ns  # type: float
    # Many spikes hide the driver's own period, so it is used only if it is steady.
    if signal.off_period_count < FEW * len(signal.highs):
        period_ns = min(period_ns, signal.period_ns)
    soon_ns = _CROWDED_PERIOD * period_ns - signal.limits.step_ns / 2
    return 0 <= at < len(signal.highs) - 1 and signal.highs[at] + signal.lows[at] < soon_ns


def _without_spikes(signal: "Signal", spikes: "set[int]", dropouts: "set[int]") -> "Signal":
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


def _source_of_spikes(signal: "Signal", places: "list[int]") -> "tuple[str, str, str]":
    """Return a sentence on where the spikes are, if that is regular, the remedy and a short fix."""
    remedy = (
        "Add 100 to 500 ohms in series at the driver, shorten the data wire, and run it beside its "
        "ground wire. Keep the probe's ground lead short too, as it can add spikes of its own."
    )
    frames = signal.frames
    if len(places) <= _MOST_DRIVER_SPIKES * len(frames):
        offsets = [at - run.start for run in frames for at in places if run.start <= at < run.stop]
        usual = int(median(offsets))
        if offsets.count(usual) >= max(_REGULAR_SHARE * len(places), 2):
            return (
                " They are always at bit {} of the frame.".format(usual),
                "Look at what the driver does at that bit, such as setting up the pin or reloading "
                "a timer. If it does nothing there, check the wiring. " + remedy,
                "Check the driver at bit {}".format(usual),
            )
    soon_ns = _RINGING_DELAY * signal.limits.chip.t0h[0]
    after_edges = sum(signal.lows[at - 1] < soon_ns for at in places if at)
    rings = after_edges > max(_REGULAR_SHARE * len(places), 1)
    where = " They come right after falling edges, so the line is ringing." if rings else ""
    return where, remedy, "Add a series resistor at the driver"
