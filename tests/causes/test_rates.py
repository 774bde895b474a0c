"""How often the cause is right, over varied numbers, lengths, colours, cuts and rates."""

import itertools
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ledwire
from ledwire.cause_names import CAUSES
from sk6812.chips import COMMON_CHIPS
from support import strategies
from support.fault_cases import CAUSE_KINDS, fault_case
from support.field_faults import BITS, CAUSELESS, FAULTS, HEALTHY, PULSES, spoiled
from support.waves import check, errors_of, sample, wave_of

OF_VOLTS = {"low-level", "ground-offset", "over-voltage", "slow-edges", "supply-sag"}
OF_THE_BITS = [name for name, builder in FAULTS.items() if builder.changes == BITS]
OF_THE_LINE = [name for name, builder in FAULTS.items() if builder.changes == PULSES]
# Each of these pairs makes the waveform of some third fault, or of none.
NO_TWO_FAULTS = [
    {"long-zero", "short-one"},
    {"long-zero", "bit-rate"},
    {"short-one", "bit-rate"},
    {"long-zero", "short-zero"},
    {"short-one", "long-one"},
    *({"bit-rate", name} for name in ("short-zero", "long-one")),
    {"idle-high", "inverted"},
    {"inverted", "dead-led"},
]


def causes(report):
    return [diagnosis.cause for diagnosis in report.diagnoses]


def test_every_cause_but_those_of_volts_has_its_fault_here():
    assert set(FAULTS) == set(CAUSES) - OF_VOLTS


def test_one_fault_gets_its_cause_97_times_in_100_and_an_absent_one_under_1_in_200():
    seeds = range(10)
    named = {
        (name, seed): causes(spoiled([builder], seed).report())
        for name, builder in FAULTS.items()
        for seed in seeds
    }
    misses = {case: found for case, found in named.items() if found != [case[0]]}
    assert len(misses) <= 0.03 * len(named), misses
    assert sum(map(bool, misses.values())) < len(named) / 200, misses
    assert all(sum(name == case[0] for case in misses) <= 1 for name in FAULTS), misses


def test_two_faults_get_one_of_theirs_95_times_in_100_and_an_absent_one_under_1_in_200():
    pairs = [*itertools.product(OF_THE_BITS, OF_THE_LINE), *itertools.combinations(OF_THE_LINE, 2)]
    pairs = [pair for pair in pairs if set(pair) not in NO_TWO_FAULTS]
    # A third get a second strip. Each pair draws for itself, so a new cause changes no other case.
    twice = [pair for pair in pairs if random.Random(" ".join(pair)).random() < 1 / 3]
    cases = [(pair, 0) for pair in pairs] + [(pair, 1) for pair in twice]
    named = {}
    for pair, seed in cases:
        try:
            named[pair, seed] = set(causes(spoiled([FAULTS[name] for name in pair], seed).report()))
        except ledwire.LedwireError:
            named[pair, seed] = set()
    missed = [case for case, found in named.items() if not found & set(case[0])]
    wrong = {case: found for case, found in named.items() if found - set(case[0])}
    assert len(named) > 200
    assert len(missed) <= 0.05 * len(named), missed
    assert len(wrong) < len(named) / 200, wrong


@pytest.mark.parametrize("kind", CAUSE_KINDS)
def test_the_encoders_twin_of_a_cause_gets_it(kind, tmp_path):
    # Some parameters make a waveform that two causes share.
    cases = (fault_case(kind, seed) for seed in range(20))
    for case in itertools.islice((case for case in cases if case.expected.cause), 4):
        report = ledwire.check(case.write(tmp_path), **case.options)
        assert causes(report) == [case.expected.cause], case


@pytest.mark.parametrize("name", CAUSELESS)
def test_a_fault_of_no_known_kind_gets_no_cause_and_is_described(name):
    for seed in range(5):
        report = spoiled([CAUSELESS[name]], seed).report()
        assert (report.verdict, causes(report)) == ("fail", []), seed
        assert report.unexplained.startswith("No known cause fits: "), seed


@pytest.mark.parametrize("name", HEALTHY)
def test_a_healthy_animation_gets_no_cause(name):
    for seed in range(8):
        report = spoiled([HEALTHY[name]], seed).report()
        assert (errors_of(report), causes(report), report.unexplained) == (set(), [], None), seed
        assert report.outlook.verdict == "works", seed


@given(st.data(), st.sampled_from(COMMON_CHIPS), strategies.rates(8))
def test_a_legal_waveform_gets_a_cause_only_if_it_puts_real_leds_at_risk(data, chip, hertz):
    sent = data.draw(strategies.frames(len(chip.order)))
    wave = wave_of(data.draw(strategies.legal_pulses(chip, sent)))
    report = check(sample([wave], hertz), chip=chip.id)
    assert errors_of(report) == set()
    assert not report.diagnoses or report.outlook.verdict in ("marginal", "fails")
    assert set(causes(report)) <= {
        *("long-zero", "short-one", "bit-rate", "short-reset", "interrupt", "byte-gap")
    }
