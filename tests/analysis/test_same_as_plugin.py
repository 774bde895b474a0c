"""`ledwire check` and the decoder in its hosts agree, on waveforms of any quality."""

from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from ledwire import LedwireError
from sk6812.chips import find_chip
from support import strategies
from support.heard import Heard
from support.hosts import save_sr, sigrok_annotations
from support.waves import LEAD_NS, check, decode, errors_of, pulses_of, sample, through_led, wave_of

ODD_WIDTHS = st.sampled_from([45, 150, 450, 520, 600, 1200, 6000, 25_000, 49_990, 90_000, 250_000])


@st.composite
def captures(draw):
    chip = find_chip(
        draw(st.sampled_from(["sk6812", "sk6812rgbw", "skc6812mini-rv-000", "ws2812b"]))
    )
    sent = draw(strategies.frames(len(chip.order), 2, 5, 5))
    zero = draw(st.sampled_from([300, 300, 400, 430]))
    pulses = [p for frame in sent for p in pulses_of(frame, chip.order, zero, period=1271)]
    for _ in range(draw(st.integers(0, 4))):
        draw(st.sampled_from(pulses))[draw(st.integers(0, 1))] = draw(ODD_WIDTHS)
    waves = [wave_of(pulses)]
    rests_high = draw(st.sampled_from([False] * 7 + [True]))
    if draw(st.booleans()):
        keeps = chip.format.bits + draw(st.sampled_from([0, 0, 0, -1, 1, 1000]))
        highs = draw(st.sampled_from([(288, 610), (396, 788)]))
        dout = through_led(waves[0], keeps, highs, draw(st.sampled_from([100, 700])))
        if dout and draw(st.booleans()):
            at = 2 * draw(st.integers(0, len(dout) // 2 - 1))
            dout[at + 1] = dout[at] + sum(highs) - (dout[at + 1] - dout[at])
        dout.sort()
        if dout and draw(st.sampled_from([False] * 5 + [True])):
            stuck, alone = dout[:-1], dout + wave_of(pulses_of(["123456"] * 2), dout[-1] + 30_000)
            dout = draw(st.sampled_from([stuck, alone]))
        waves.append(dout)
    last = waves[0][-1]
    start = draw(st.one_of(st.integers(0, 249), st.integers(LEAD_NS - 60_000, LEAD_NS + 40_000)))
    end = draw(st.one_of(st.just(last + LEAD_NS), st.integers(last - 20_000, last + 60_000)))
    if rests_high:
        waves[0], end = (
            waves[0] + [last + 950] if draw(st.booleans()) else waves[0][:-1],
            last + 9000,
        )
    assume(start < end)
    sampled = sample(waves, draw(strategies.rates()), start, end)
    cuts = draw(st.lists(st.integers(0, sampled.samples), max_size=6))
    cuts += [draw(st.sampled_from(sampled.lines[0][1] or [0])) + step for step in (0, 1)]
    return sampled, cuts, {"chip": chip.id, "reshaped": draw(st.sampled_from([False] * 3 + [True]))}


def ends_in_a_high_that_a_decoder_may_miss(sampled, frames):
    """It times a high only beside the end of a byte, and only to within a few microseconds."""
    level, edges = sampled.lines[0]
    if (level + len(edges)) % 2 == 0:
        return False
    high_ns = (sampled.samples - edges[-1]) * 1e9 / sampled.hertz
    bits = [frame.bits for frame in frames if frame.channel == "DIN"][-1]
    return high_ns > 1000 and (high_ns < 5000 or bits % 8 not in (0, 7))


def essence(findings, aligned):
    return [
        (
            *(each.rule, each.severity, each.channel, each.first.frame, each.first.time_ns),
            None if aligned and not each.first.frame else (each.first.pixel, each.first.bit),
            None if each.rule == "undersampled" else each.count,
        )
        for each in findings
    ]


def starting_in_a_long_high():
    pulses = [[21_000, 100]] + pulses_of(["123456"] * 3) * 2
    return sample([wave_of(pulses)], 24_000_000, start=LEAD_NS + 1000), [], {}


@settings(max_examples=4 * settings.default.max_examples)
@given(captures())
@example(starting_in_a_long_high())
def test_plugin_and_batch_agree_wherever_the_blocks_are_cut(capture):
    sampled, cuts, options = capture
    heard = Heard(sampled, **options)
    try:
        report = check(sampled, cuts, **options)
    except LedwireError:
        assert sum(map(len, heard.frames.get("DIN", ()))) == 0
        return
    frames = decode(sampled, cuts, **options)
    assume(not ends_in_a_high_that_a_decoder_may_miss(sampled, frames))
    # A report makes a cut high a warning once a probe fails, and a decoder cannot take it back.
    cut_highs = [each for each in report.findings if "where the recording is cut" in each.message]
    assume(not (cut_highs and "forwarding" in errors_of(report)))
    # The batch path looks ahead, and aligns a frame whose start is cut to its end.
    aligned = any(
        level or (edges and edges[0] * 1e9 / sampled.hertz < 50_000)
        for level, edges in sampled.lines
    )
    assert essence(report.findings, aligned) == essence(heard.findings, aligned)
    for channel, pixels in heard.frames.items():
        ours = [frame.pixels for frame in frames if frame.channel == channel]
        assert len(ours) == len(pixels)
        # A decoder leaves out a whole pixel for a cut first high. The batch path may lose less.
        starts_high = sampled.lines[channel != "DIN"][0] if ours else 0
        assert not ours or 0 <= len(ours[0]) - len(pixels[0]) <= starts_high
        assert ours[aligned:] == pixels[aligned:]


@settings(max_examples=settings.default.max_examples // 10)
@given(captures())
def test_sigrok_cli_shows_what_pysigrok_shows(tmp_path_factory, capture):
    sampled, _, options = capture
    heard = Heard(sampled, **options)
    assume(heard.frames["DIN"])
    path = save_sr(tmp_path_factory.mktemp("drawn") / "drawn.sr", sampled)
    words = "din=DIN" + ":dout=DOUT" * (len(sampled.lines) - 1)
    words += f":chip={options['chip']}" + ":reshaped=yes" * options["reshaped"]
    shown = sigrok_annotations(path, words, ":".join(heard.annotations))
    assert sorted(shown) == sorted(each for row in heard.annotations.values() for each in row)


@given(captures())
def test_the_report_does_not_depend_on_the_blocks(capture):
    sampled, cuts, options = capture
    try:
        whole = check(sampled, **options)
    except LedwireError:
        assume(False)
    in_blocks = check(sampled, cuts, **options)
    assert in_blocks.findings == whole.findings  # the likeliest to differ, shown by themselves
    assert in_blocks.to_dict() == whole.to_dict()
