"""The answer of `ledwire timing`, as text and as JSON."""

import math
from collections.abc import Iterator
from typing import Any

from ledwire import __version__
from ledwire.driver_timing import TimingAnswer
from ledwire.report import opening, phrases
from ledwire.report.model import ReportOptions
from ledwire.report.outline import Heading, Paragraph, ReportTable, Section
from ledwire.report.text import format_text
from ledwire.results import SCHEMA, Report
from ledwire.units import format_rate
from ledwire_encoder import SpiPattern, windows
from ledwire_encoder.spi import BITS_PER_BYTE
from ledwire_encoder.ticks import TickSetting
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import FAIL, PASS, WARNING
from sk6812.result import RESULT_PASS
from sk6812.wording import listed, plural, sentence

# One symbol of the ESP32's RMT peripheral holds a high and a low in 32 bits.
_RMT_SYMBOL_BYTES = 4


def timing_json(answer: TimingAnswer) -> dict[str, Any]:
    times = _times_ns(answer)
    document: dict[str, Any] = {
        "schema": SCHEMA,
        "result": answer.result,
        "version": __version__,
        "chips": [chip.id for chip in answer.chips],
        **{f"{rule}_ns": _number(times[rule]) for rule in ("t0h", "t1h", "period", "reset")},
    }
    if spi := answer.spi:
        document["spi"] = {"zero": spi.zero, "one": spi.one, "reset_bytes": spi.reset_bytes}
    elif ticks := answer.ticks:
        document["ticks"] = {key: getattr(ticks, key) for key in ("zero", "one", "period", "reset")}
    safe = _safe_windows(answer)
    return document | {
        "window_ns": {rule: [_number(end.ns) for end in safe[rule]] for rule in times},
        "margin_ns": {rule: _number(safe[rule].margin_ns(ns)) for rule, ns in times.items()},
        "other_clocks_hz": list(answer.other_clocks_hz),
        "reports": [
            each.to_dict() if isinstance(each, Report) else {"refusal": each}
            for each in answer.checks
        ],
    }


def timing_text(answer: TimingAnswer, options: ReportOptions) -> str:
    heading = Heading(answer.result, _subject(answer), _headline(answer), [*_answers(answer)])
    sections: list[Section] = [heading]
    if answer.origin == "given":
        sections += _causes(answer)
    else:
        sections.append(Paragraph([*_setting(answer)]))
    return format_text([*sections, _margin_table(answer)], options)


def _number(ns: float) -> float | None:
    """Return a time for JSON: to a picosecond, without a needless fraction, and None for no end."""
    if math.isinf(ns):
        return None
    return round(ns) if round(ns, 3) == round(ns) else round(ns, 3)


def _times_ns(answer: TimingAnswer) -> dict[str, float]:
    timing = answer.timing
    return {
        "t0h": timing.t0h_ns,
        "t1h": timing.t1h_ns,
        "t0l": timing.t0l_ns,
        "t1l": timing.t1l_ns,
        "period": timing.t0h_ns + timing.t0l_ns,
        "reset": timing.reset_ns,
    }


def _safe_windows(answer: TimingAnswer) -> windows.Windows:
    """Return what the datasheets allow and the measured parts accept."""
    datasheet = windows.datasheet_windows(answer.chips)
    measured = windows.measured_windows(answer.chips)
    return {rule: windows.overlap([datasheet[rule], measured[rule]]) for rule in datasheet}


def _subject(answer: TimingAnswer) -> str:
    if not answer.ticks:
        return ""
    return f"{'SPI' if answer.spi else 'A clock'} at {format_rate(answer.ticks.clock_hz)}"


def _headline(answer: TimingAnswer) -> str:
    chips = listed([chip.id for chip in answer.chips])
    if answer.ticks and not answer.ticks.legal:
        return f"no setting is legal for {chips}; the closest one is below"
    if answer.result == RESULT_PASS:
        return f"this {'setting' if answer.ticks else 'timing'} suits {chips}"
    for chip, checked in zip(answer.chips, answer.checks, strict=True):
        if isinstance(checked, str):
            return f"this timing is far outside the limits of {chip.id}"
        if checked.result == answer.result:
            return f"on {chip.id}, {opening.headline(checked, ReportOptions())}"
    raise AssertionError("the result is that of one of the checks")


def _answers(answer: TimingAnswer) -> Iterator[opening.Answer]:
    for chip, checked in zip(answer.chips, answer.checks, strict=True):
        verdict, text = PASS, "no violations"
        if broken := [*map(phrases.rule_name, answer.timing.breaches(chip))]:
            only_warns = isinstance(checked, Report) and checked.verdict != FAIL
            verdict, text = WARNING if only_warns else FAIL, f"violates {listed(broken)}"
            text += ", which is only a warning for this chip" if only_warns else ""
        yield opening.Answer("Datasheet", verdict, text, chip.id.upper())
        if isinstance(checked, Report):
            outlook = checked.outlook
            yield opening.Answer("Real LEDs", outlook.verdict, outlook.summary, chip.id.upper())


def _causes(answer: TimingAnswer) -> list[Paragraph]:
    """Return each cause once, in the words of the first chip that shows it.

    The evidence is left out, because it describes our trial waveform, which the user never sees.
    """
    paragraphs: dict[str, Paragraph] = {}
    for report in (each for each in answer.checks if isinstance(each, Report)):
        for each in report.diagnoses:
            entries = [
                ("Cause", f"{each.cause}: {sentence(each.summary)}"),
                ("Symptom", each.effect),
            ]
            paragraphs.setdefault(each.cause, Paragraph(entries))
    if answer.result == RESULT_PASS:
        return list(paragraphs.values())
    fix = "Move each time into its safe range below, or let --clock or --spi find a setting."
    return [*paragraphs.values(), Paragraph([("Fix", fix)])]


def _setting(answer: TimingAnswer) -> Iterator[tuple[str, str]]:
    if answer.ticks and answer.spi:
        yield from _spi_setting(answer, answer.ticks, answer.spi)
    elif answer.ticks:
        yield from _tick_setting(answer, answer.ticks)
    else:
        yield from _setting_in_ns(answer)
    if resting_high := [chip.id for chip in answer.chips if chip.format.idle_high]:
        action = "The patterns are inverted already" if answer.spi else "Invert the output"
        yield "Polarity", f"The line of {listed(resting_high)} rests high. {action}."
    if answer.other_clocks_hz:
        clocks = listed([f"{hz / 1e6:g}" for hz in answer.other_clocks_hz])
        yield "Fix", f"Use another clock. These work: {clocks} MHz."


def _spi_setting(
    answer: TimingAnswer, ticks: TickSetting, spi: SpiPattern
) -> Iterator[tuple[str, str]]:
    idle_byte = "0xff" if spi.zero.endswith("1") else "0x00"
    yield "0 bit", f"send {_pattern(spi.zero)}, most significant bit first"
    yield "1 bit", f"send {_pattern(spi.one)}"
    yield "Reset", f"send {spi.reset_bytes} bytes of {idle_byte} after each frame"
    for bits in _pixel_widths(answer):
        yield "Buffer", f"{bits * ticks.period / BITS_PER_BYTE:g} bytes for each {bits}-bit LED"
    if BITS_PER_BYTE % ticks.period:
        yield (
            "Note",
            "Patterns cross byte boundaries, so the SPI port must not pause between bytes.",
        )


def _tick_setting(answer: TimingAnswer, ticks: TickSetting) -> Iterator[tuple[str, str]]:
    yield (
        "0 bit",
        f"high for {plural(ticks.zero, 'tick')}, then low for {ticks.period - ticks.zero}",
    )
    yield "1 bit", f"high for {plural(ticks.one, 'tick')}, then low for {ticks.period - ticks.one}"
    yield "Period", f"{ticks.period} ticks"
    periods = math.ceil(ticks.reset / ticks.period)
    yield "Reset", f"low for {ticks.reset} ticks, or {periods} periods"
    value_bytes = math.ceil(ticks.one.bit_length() / BITS_PER_BYTE)
    compare_values = f"{value_bytes * BITS_PER_BYTE}-bit compare values"
    for bits in _pixel_widths(answer):
        size = f"{bits * value_bytes} bytes for each {bits}-bit LED with {compare_values}"
        yield "Buffer", f"{size}, or {bits * _RMT_SYMBOL_BYTES} with RMT symbols"
    yield (
        "Note",
        "Tick counts are durations. Many timers take the period minus one, "
        f"which is {ticks.period - 1}.",
    )


def _setting_in_ns(answer: TimingAnswer) -> Iterator[tuple[str, str]]:
    times, safe = _times_ns(answer), _safe_windows(answer)
    for bit, rule in enumerate(windows.HIGHS):
        allowed = _range(windows.high_window(safe, bit, times["period"]))
        yield f"{bit} bit", f"high for {_time(times[rule])}; safe with this period: {allowed}"
    yield "Period", _time(times["period"])
    yield "Reset", f"low for {_time(times['reset'])}"
    yield "Note", "Add --clock 48M for tick counts, or --spi 6.4M for SPI bit patterns."


def _pattern(bits: str) -> str:
    return f"{bits} (0x{int(bits, 2):02x})" if len(bits) == BITS_PER_BYTE else bits


def _pixel_widths(answer: TimingAnswer) -> list[int]:
    return sorted({chip.format.bits for chip in answer.chips})


def _margin_table(answer: TimingAnswer) -> ReportTable:
    rows = [("Timing", "Time", "Safe range", "Margin", "Nearest limit")]
    safe = _safe_windows(answer)
    for rule, ns in _times_ns(answer).items():
        window = safe[rule]
        limit = window.nearest_end(ns)
        margin = source = "-"
        if limit:
            margin_ns = window.margin_ns(ns)
            margin = _time(margin_ns) if margin_ns >= 0 else f"{_time(-margin_ns)} outside"
            source = f"{limit.source}, {limit.basis}"
        rows.append((phrases.rule_name(rule), _time(ns), _range(window), margin, source))
    return ReportTable(rows, numeric=(1, 3))


def _range(window: windows.TimeWindow) -> str:
    shortest, longest = window
    if shortest.ns > longest.ns:
        return "none"
    if math.isinf(longest.ns):
        return f"{_time(shortest.ns)} or more" if shortest.ns else "any"
    return f"{_time(shortest.ns) if shortest.ns else 'up'} to {_time(longest.ns)}"


def _time(ns: float) -> str:
    """Format a time. A setting's times are exact, so short ones keep a decimal."""
    return f"{round(ns, 1):g} ns" if ns < 10_000 else format_ns(ns)
