"""The decoder in the real sigrok-cli agrees with `check` on captures whose answers are known."""

import json

import pytest

import ledwire
from support.hosts import (
    CASES,
    field_case,
    field_cases,
    read_sampled,
    rules,
    save_sr,
    sigrok_annotations,
    texts,
)
from support.waves import Sampled


def cases(folder):
    """Those that sigrok reads as we do, with a named chip: a decoder cannot look ahead for one."""
    paths = sorted((CASES / folder).glob("*.json"))
    answers = {path.stem: json.loads(path.read_text()) for path in paths}
    return [
        f"{folder}/{name}"
        for name, answer in answers.items()
        if answer["capture"].endswith(".sr") and "auto" not in answer.get("read", ())
    ]


def case(name):
    """The capture, its answer, and the answer's flags as keywords of `check`."""
    path = CASES / f"{name}.json"
    answer, options = json.loads(path.read_text()), {}
    words = iter(answer.get("read", ()))
    for word in words:
        value = True if word in ("--reshaped", "--invert") else next(words)
        options[word[2:]] = int(value) if word == "--depth" else value
    return path.with_name(answer["capture"]), answer, options


def decoder_options(report, options):
    words = [f"din={report.capture.din}"]
    words += [f"dout={probe.channel}:hops={probe.hops}" for probe in report.forwarding[:1]]
    return ":".join(words + [f"{k}={'yes' if v is True else v}" for k, v in options.items()])


def rules_of(report, severity):
    return {finding.rule for finding in report.findings if finding.severity == severity}


@pytest.mark.parametrize("name", cases("honest") + cases("chips"))
def test_it_finds_what_check_finds_and_gives_the_pixels_that_were_sent(name):
    path, answer, options = case(name)
    try:
        report = ledwire.check(path, **options)
    except ledwire.LedwireError:
        # What check refuses as another protocol must not look healthy here.
        assert sigrok_annotations(path, "din=DIN", "error:warning")
        return
    words = decoder_options(report, options)

    def shown(classes):
        return sigrok_annotations(path, words, classes)

    assert rules(shown("error:forward-error")) == rules_of(report, "error")
    assert rules(shown("warning")) - rules_of(report, "error") == rules_of(report, "warning")
    assert rules(shown("cause")) - {"unknown"} == {each.cause for each in report.diagnoses}
    assert shown("outlook")[-1].text.startswith(f"{report.outlook.verdict}: ")
    if frames := answer.get("frames") or answer.get("last_frames"):
        sent = [f"#{colour}" for frame in frames for colour in frame]
        assert texts(shown("rgb"))[-len(sent) if "last_frames" in answer else 0 :] == sent


@pytest.mark.parametrize("name", field_cases())
def test_each_field_case_gets_its_cause(name):
    path, truth = field_case(name)
    options = {key: value for key, value in truth["options"].items() if key != "hops"}
    if "DOUT1" in truth["channels"]:
        options["douts"] = [f"DOUT1@{truth['options'].get('hops', 1)}"]
    report = ledwire.check(path, **options)
    options.pop("douts", None)
    named = [
        text.partition(": ")[0]
        for text in texts(sigrok_annotations(path, decoder_options(report, options), "cause"))
    ]
    assert named == [each.cause for each in report.diagnoses]
    if "DOUT2" not in truth["channels"]:
        assert (named or [None])[0] in (truth["cause"], truth.get("may_diagnose", truth["cause"]))


def test_real_highs_on_both_sides_of_the_threshold_make_the_colours_unsure(shared, tmp_path):
    # sigrok would expand the file to a sample for every 100 ps, so it gets the analyzer's own.
    exported = read_sampled(shared / "captures/hardware/ws2812b-long-zero.vcd")
    edges = [round(tick * 24_000_000 / exported.hertz) for tick in exported.lines[0][1]]
    path = save_sr(tmp_path / "recorded.sr", Sampled(24_000_000, edges[-1] + 9600, [(0, edges)]))
    (warning,) = texts(sigrok_annotations(path, "din=DIN", "warning"))
    assert "colours may be wrong" in warning
    assert rules(sigrok_annotations(path, "din=DIN", "cause")) == {"long-zero"}
    named = sigrok_annotations(path, "din=DIN:chip=ws2812b", "rgb")
    assert set(texts(named)) == {"#010101"}
