"""pysigrok finds the decoder by its entry point, and says what sigrok-cli says."""

import pytest

from support.hosts import field_case, field_cases, pysigrok_cli, sigrok_cli


@pytest.mark.parametrize("name", field_cases())
def test_pysigrok_gives_the_same_annotations_as_sigrok_cli(name):
    path, truth = field_case(name)
    decoder = "sk6812:din=DIN" + ":dout=DOUT1" * ("DOUT1" in truth["channels"])
    decoder += "".join(f":{key}={value}" for key, value in truth["options"].items())
    ours = pysigrok_cli("-i", path, "-P", decoder)
    theirs = sigrok_cli("-i", path, "-P", decoder).stdout.decode().splitlines()
    assert (ours.returncode, ours.stderr) == (0, "")
    assert sum(line.startswith("sk6812-1: #") for line in theirs) >= 3
    assert [f"sk6812-1: {line}" for line in ours.stdout.splitlines()] == theirs


def test_a_bad_option_gives_a_message_and_no_traceback():
    result = pysigrok_cli("-i", field_case("triggered")[0], "-P", "sk6812:din=DIN:chip=x")
    assert "unknown chip 'x'" in result.stderr
    assert "Traceback" not in result.stderr
