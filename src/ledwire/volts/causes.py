"""The causes that only an analog trace can show, as rows for `sk6812.causes.explain`.

One fault can break several limits. A ground that is 2 V off lifts the lows over VIL, and also the
highs over the supply. So each breach is assigned to the cause whose repair would remove it.
"""

from collections.abc import Iterator, Sequence

from ledwire.volts.limits import Excess
from ledwire.volts.readings import LineReading
from sk6812.causes.evidence import Evidence
from sk6812.causes.repair import Repair
from sk6812.causes.signal import DIN_RULES
from sk6812.causes.signatures import with_signature
from sk6812.causes.table import VOLTS, Cause
from sk6812.levels import InputLevels
from sk6812.outlook.volts import Breach, SlowEdges
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import ERROR
from sk6812.protocol.widths import HIGH_RULES, LOW_RULES
from sk6812.wording import sentence

# A driver's own low level, and a scope's offset, are nearer to 0 V than this.
_OFF_GROUND_V = 0.3
# A fall that takes this long does not reach ground within the low of a 1 bit.
_SLOW_FALL_NS = 400

_CHECK_THE_PROBE = "A wrong probe ratio (1x or 10x) on the scope would look the same."


def cause_of_level(
    rule: str, excess: Excess, line: LineReading, levels: InputLevels | None, supply_v: float | None
) -> str:
    """Return the name of the cause for a level that breaks `vih`, `vil` or `input-range`."""
    if not excess.steady:
        return "over-voltage"
    # A ground that moves takes both levels along, so use the low that has moved furthest that way.
    low_v = (max if excess.is_over else min)(volts for volts, _ in line.lows)
    is_offset = abs(low_v) >= _OFF_GROUND_V
    with_good_ground_v = excess.volts - low_v
    is_slow = line.edge_effect is not None or (line.fall_ns or 0) > _SLOW_FALL_NS
    if rule == "vih":
        if is_offset and with_good_ground_v >= excess.limit_v:
            return "ground-offset"
        needs_more_time = line.climbing or (is_slow and line.peak_v >= excess.limit_v)
        return "slow-edges" if needs_more_time else "low-level"
    if rule == "vil":
        return "slow-edges" if is_slow and line.trough_v < _OFF_GROUND_V else "ground-offset"
    if not excess.is_over or (is_offset and with_good_ground_v <= excess.limit_v):
        return "ground-offset"
    # The high is too far over the supply. If a legal supply would allow it, the supply is too low.
    if levels and levels.ceiling and supply_v is not None:
        ceiling_v = min(levels.ceiling.at(levels.legal_supply_v(supply_v)))
        return "supply-sag" if excess.volts <= ceiling_v else "over-voltage"
    return "over-voltage"


def upside_down(evidence: Evidence) -> Iterator[Repair]:
    """The scope inverts the trace. No driver swings below ground, so the strip may be fine."""
    if evidence.volts and evidence.volts.upside_down:
        yield Repair(
            "The trace swings from 0 V downwards. No driver does that, so the scope inverts it.",
            "ledwire misreads the bits of this trace, but the strip may get good ones",
            "Turn off the channel's invert setting, or swap the probe and its ground, and record "
            "again. To check the timing of this trace, add --invert.",
            summary="the scope shows the signal upside down",
            explains=[*sorted(DIN_RULES), "forwarding", "mismatch"],
            supersedes=("inverted", "idle-high", "dead-led"),
        )


def supply_sag(evidence: Evidence) -> Iterator[Repair]:
    """The supply at the LED is too low, at least while the strip draws current."""
    if breaches := _breaches_of("supply-sag", evidence):
        yield _repair(
            sorted(breaches, key=lambda breach: breach.rule != "supply"),
            evidence,
            "white turns yellow or red, and the strip flickers or freezes when it is bright",
            "Use a stronger supply and thicker wires, feed a long strip at both ends, or limit "
            "the brightness. A capacitor of 1000 µF at the strip bridges short dips.",
        )


def ground_offset(evidence: Evidence) -> Iterator[Repair]:
    """The whole signal is too high or too low, because the driver's ground is not the strip's."""
    if breaches := _breaches_of("ground-offset", evidence):
        yield _repair(
            breaches,
            evidence,
            "the LED mistakes one level for the other, so the strip flickers or freezes",
            "Check that the probe's ground is at the first LED, and that the scope's channel is "
            "DC-coupled. If so, run a separate ground wire from the driver to that LED, beside "
            "the data wire.",
        )


def over_voltage(evidence: Evidence) -> Iterator[Repair]:
    """The LED gets too high a voltage: on its supply, on the data line, or from ringing."""
    breaches = _breaches_of("over-voltage", evidence)
    if not breaches:
        return
    if breaches[0].rule == "supply":
        effect = "the LEDs overheat or are destroyed"
        remedy = f"Use a supply within that range. {_CHECK_THE_PROBE}"
    elif breaches[0].steady:
        effect = "the LED's input is destroyed, and the strip goes dark from there on"
        remedy = (
            "Drive the data with no more than the LEDs' logic supply, which is 5 V even in most "
            f"12 V strips. {_CHECK_THE_PROBE}"
        )
    else:
        effect = "the ringing wears out the LED's input, or counts as an edge"
        remedy = (
            "Put 100 to 500 ohms in series with the data wire, and keep that wire short and beside "
            "a ground wire. A long ground lead on the probe causes ringing too, so confirm "
            "it with a short ground spring."
        )
    yield _repair(breaches, evidence, effect, remedy)


def slow_edges(evidence: Evidence) -> Iterator[Repair]:
    """The edges are so slow that a high time depends on where the LED's threshold lies."""
    breaches = _breaches_of("slow-edges", evidence)
    edges = evidence.volts.slow_edges if evidence.volts else None
    effect = "the LED misreads or loses bits, so the strip shows wrong colours or flickers"
    remedy = (
        "Drive the line with a push-pull buffer such as a 74AHCT125, not a MOSFET shifter with "
        "pull-ups. Remove any capacitor from the line, and keep its series resistor under 500 "
        "ohms. A scope with under 20 MHz of bandwidth would show slow edges too."
    )
    if edges and edges.edge_ns > evidence.timing.chip.typical_ns[2]:
        remedy = with_signature(remedy, "kilohm-resistor")
    if breaches:
        repair = _repair(breaches, evidence, effect, remedy)
    elif edges:
        summary = f"the edges are slow ({format_ns(edges.edge_ns)})"
        repair = Repair(sentence(edges.text), effect, remedy, risks=["slow-edge"], summary=summary)
    else:
        return
    if breaches and edges:
        repair.explains += ("partial-pixel", "frame-length", "mismatch")  # from the lost bits
    if edges and _edges_spoil_good_highs(edges, evidence):
        change = "longer" if edges.stretch_ns > 0 else "shorter"
        repair.evidence += (
            f" That makes each high about {format_ns(abs(edges.stretch_ns))} {change} than the "
            "driver sends it."
        )
        repair.explains += HIGH_RULES + LOW_RULES
        repair.risks += ("zeros", "ones")
        repair.supersedes += ("long-zero", "short-one", "bit-rate")
    yield repair


def _edges_spoil_good_highs(edges: SlowEdges, evidence: Evidence) -> bool:
    """Return whether the high times are illegal as measured, but legal as the driver sent them."""
    chip, highs = evidence.timing.chip, evidence.pulses.highs
    widths_and_limits = (highs.zeros, chip.t0h), (highs.ones, chip.t1h)

    def are_legal(stretch_ns: float) -> bool:
        # An edge has begun before it passes 10 % of its swing, so the stretch is a rough figure.
        slack_ns = abs(stretch_ns) / 2
        return all(
            least - slack_ns <= width.mean_ns - stretch_ns <= most + slack_ns
            for width, (least, most) in widths_and_limits
            if width
        )

    return not are_legal(0) and are_legal(edges.stretch_ns)


def low_level(evidence: Evidence) -> Iterator[Repair]:
    """The high level is too low. Most often, that is 3.3 V logic driving LEDs that run on 5 V."""
    if breaches := _breaches_of("low-level", evidence):
        yield _repair(
            breaches,
            evidence,
            "the LED never sees a high, so the strip stays dark"
            if breaches[0].fatal
            else "the LED misses highs, so the strip flickers, shows stray colours or stays dark",
            "Add a level shifter that runs from the LEDs' 5 V, such as a 74AHCT125. "
            + _CHECK_THE_PROBE,
        )


def _breaches_of(cause: str, evidence: Evidence) -> list[Breach]:
    """Return the breaches that point to this cause, with the errors first."""
    breaches = evidence.volts.breaches if evidence.volts else []
    own = [breach for breach in breaches if breach.cause == cause]
    return sorted(own, key=lambda breach: breach.severity != ERROR)


def _repair(breaches: Sequence[Breach], evidence: Evidence, effect: str, remedy: str) -> Repair:
    """Describe a cause by its breaches.

    An LED with such a supply, or with such a line as its input, is not to blame if it fails to
    pass on the data.
    """
    rules = sorted({breach.rule for breach in breaches})
    at_failing_leds = [
        breach
        for breach in breaches
        for probe in evidence.probes
        if probe.failing and (breach.rule == "supply" or breach.channel == probe.up)
    ]
    explains_the_failure = any(breach.severity == ERROR for breach in at_failing_leds)
    clauses = [breach.clause for breach in breaches if breach.channel == breaches[0].channel]
    if any(breach.assumed for breach in breaches):
        remedy += " The LEDs' supply voltage was assumed: give it with --vdd to be sure."
    return Repair(
        " ".join(map(sentence, clauses)),
        effect,
        remedy,
        explains=[*rules, "forwarding"] if at_failing_leds else rules,
        risks=rules,
        supersedes=("dead-led", "faulty-led") if explains_the_failure else (),
        summary=breaches[0].summary,
    )


CAUSES = (
    Cause("inverted", upside_down, 3, VOLTS),
    Cause("supply-sag", supply_sag, 3, VOLTS),
    Cause("ground-offset", ground_offset, 3, VOLTS),
    Cause("over-voltage", over_voltage, 4, VOLTS),
    Cause("slow-edges", slow_edges, 3, VOLTS),
    Cause("low-level", low_level, 1, VOLTS),
)
