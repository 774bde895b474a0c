"""The user's own limits: `--limit`, `limits=` and the decoder's option `limits`."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledwire import LedwireError
from ledwire.cli import main
from ledwire.testing import assert_truth
from sk6812.chips import CHIPS, find_chip
from sk6812.datasheet import TIMING_RULES
from sk6812.settings import Settings
from support.benches import write_truth
from support.heard import Heard
from support.hosts import save_sr, sigrok_annotations, texts
from support.waves import check, pulses_of, sample, through_led, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00"]
SLOW_PART = {"zero": 900, "one": 2000, "period": 3000}
SLOW_LIMITS = "t0h=700-1100 t1h=1800-2200"


def sent(**timing):
    return sample([wave_of(pulses_of(COLOURS, **timing) * 3)])


@pytest.fixture(params=[Heard, check])
def errors(request):
    def of(sampled, **options):
        findings = request.param(sampled, **options).findings
        return {each.rule: each for each in findings if each.severity == "error"}

    return of


def test_a_tighter_limit_fails_a_driver_that_the_datasheet_allows(errors):
    assert not errors(sent(zero=375))
    (error,) = errors(sent(zero=375), limits="t0h=200-300").values()
    assert (error.rule, error.limit_ns) == ("t0h", 300)
    assert "over your limit of 300 ns" in error.message


def test_a_wider_limit_passes_a_driver_that_the_datasheet_fails(errors):
    assert set(errors(sent(zero=460, period=1300))) == {"t0h"}
    assert not errors(sent(zero=460, period=1300), limits="t0h=200-500")


def test_an_empty_end_is_no_limit(errors):
    assert set(errors(sent(one=1200, period=1600))) == {"t1h"}
    assert not errors(sent(one=1200, period=1600), limits="t1h=650-")
    assert not errors(sent(zero=100), limits="t0h=-400")


def test_the_users_limit_is_an_error_where_the_datasheets_only_warns(errors):
    assert not errors(sent(one=875), chip="ws2812b-v5")
    assert set(errors(sent(one=875), chip="ws2812b-v5", limits="t1l=580-")) == {"t1l"}


def test_a_reset_that_is_shorter_than_the_chips_longest_low_still_ends_frames():
    report = check(sent(reset=12_000), limits="reset=10000-")
    assert (report.frames, report.pixels, report.timing["reset"].verdict) == (3, 9, "pass")


def test_the_threshold_follows_the_limits_of_an_unlisted_part():
    din = wave_of(pulses_of(COLOURS, **SLOW_PART) * 3)
    heard = Heard(sample([din]), limits=SLOW_LIMITS)
    assert (heard.frames["DIN"], heard.findings) == ([COLOURS] * 3, [])


def test_an_unlisted_part_is_not_judged_by_the_chips_measured_parts():
    report = check(sent(**SLOW_PART), limits=SLOW_LIMITS)
    assert (report.verdict, report.outlook.verdict) == ("pass", "unknown")
    assert report.ok()


def test_a_tighter_margin_keeps_the_outlook_and_the_probes():
    din = wave_of(pulses_of(COLOURS, zero=250) * 3)
    report = check(sample([din, through_led(din)]), limits={"t0h": (200, 290)})
    assert (report.outlook.verdict, report.forwarding[0].verdict) == ("works", "pass")


def test_the_last_limit_for_a_rule_counts_and_the_table_is_not_changed():
    chip = Settings(limits=["T0H=100-200, reset=300000-", "t0h=250-350"]).chip
    assert (chip.window("t0h"), chip.user_limits) == ((250, 350), ("t0h", "reset"))
    assert find_chip("sk6812").window("t0h") == (200, 400)


def test_the_report_says_that_the_limits_are_the_users(tmp_path, capsys):
    path = str(save_sr(tmp_path / "sent.sr", sent()))
    limits = ["--limit", "reset=250000-", "--limit", "t0h=250-350"]
    assert main(["check", path, *limits]) == 0
    assert "your limits" in capsys.readouterr().out
    assert main(["check", path, *limits, "--format", "json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["capture"]["limits"] == ["t0h", "reset"]
    assert report["timing"]["t0h"]["limit_max_ns"] == 350


def test_no_other_chip_is_offered_as_a_way_round_the_users_limits():
    report = check(sent(zero=375), limits="t0h=200-300")
    assert "--chip ws" not in json.dumps(report.to_dict())
    assert "LEDs are really" not in report.diagnoses[0].remedy


def test_a_truth_file_may_have_limits(tmp_path):
    path = save_sr(tmp_path / "sent.sr", sent(zero=375))
    assert_truth(write_truth(path))
    with pytest.raises(AssertionError, match="over your limit of 300 ns"):
        assert_truth(write_truth(path, options={"limits": ["t0h=200-300"]}))


@pytest.mark.slow
def test_sigrok_cli_passes_several_limits_in_one_option(tmp_path):
    path = save_sr(tmp_path / "sent.sr", sent(zero=375))
    errors = texts(sigrok_annotations(path, "din=DIN:limits=t0h=200-300+reset@900000-", "error"))
    assert {error.split(":")[0] for error in errors} == {"t0h", "reset"}


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.id)
def test_a_chips_own_limit_given_again_changes_nothing(chip):
    again = chip.with_limits({"t0h": chip.window("t0h")})
    for name in ("t0h", "t1h", "t0l", "t1l", "typical_ns", "latch_ns", "measured_parts"):
        assert getattr(again, name) == getattr(chip, name), name


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("t2h=250-350", "name one of t0h, t1h, t0l, t1l, period, reset"),
        ("t0h=350-250", "not under the minimum"),
        ("t0h=0-0", "must be over 0"),
        ("t0h=300", "the minimum and the maximum"),
        ("t0h=-", "the minimum and the maximum"),
        ("t0h=0.2-0.4", "whole ns"),
        ("reset=300us-", "whole ns"),
        ("reset=" + "9" * 5000 + "-", "whole ns"),
        ("t0h=400-700", "set both t0h and t1h"),
        ("reset=300-", "give the reset in ns"),
        ("t0l=800-300000", "set a longer reset too"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_limit_is_refused_with_an_example(limit, words):
    with pytest.raises(LedwireError, match=f"{words}.*as in "):
        check(sent(), limits=limit)


ENDS = st.one_of(st.just(""), st.integers(0, 3000), st.integers(0, 10**7))


@given(st.sampled_from(CHIPS), st.lists(st.tuples(st.sampled_from(TIMING_RULES), ENDS, ENDS)))
def test_any_limits_give_a_report_or_a_refusal(chip, limits):
    texts = ["{}={}-{}".format(*each) for each in limits[:3]]
    try:
        report = check(sent(), chip=chip.id, limits=texts)
    except LedwireError:
        return
    assert report.verdict in ("pass", "unproven", "fail")


def test_a_reset_over_the_users_maximum_is_not_called_too_short(tmp_path, capsys):
    path = save_sr(tmp_path / "a.sr", sent(reset=900_000))
    assert main(["check", str(path), "--limit", "reset=80000-500000"]) == 1
    text = capsys.readouterr().out
    assert ("2 resets are too long" in text, "short" in text, "longer" in text) == (
        True,
        False,
        False,
    )
