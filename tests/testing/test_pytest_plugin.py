"""The plugin in a real pytest, in a project of its own, loaded by its entry point."""

import os
import subprocess
import sys

import pytest

from support.benches import FRAMES, bench, write_truth

OPT_IN = "[pytest]\ntestpaths = tests\nledwire_captures = recorded\n"


@pytest.fixture
def project(tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests/test_own.py").write_text("def test_own(): pass\n")
    write_truth(bench(tmp_path / "recorded/good.sr"), frames=FRAMES)
    bad = bench(tmp_path / "recorded/build/bad.vcd", faults=["mismatch:frame=1,led=2,bit=23"])
    write_truth(bad, frames=FRAMES)
    return tmp_path


def run(folder, *arguments):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
    command = [sys.executable, "-m", "pytest", "-q", "-rfs", "-p", "no:hypothesispytest"]
    done = subprocess.run(
        [*command, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    return done.returncode, done.stdout + done.stderr


def test_without_an_opt_in_nothing_is_collected_and_nothing_heavy_is_imported(project):
    (project / "tests/test_own.py").write_text(
        "import sys\n"
        "def test_own():\n"
        "    ours = {name for name in sys.modules if name.startswith(('ledwire', 'sk6812'))}\n"
        "    assert ours == {'ledwire', 'ledwire.version', 'ledwire._pytest_plugin'}\n"
        "    assert 'numpy' not in sys.modules\n"
    )
    status, output = run(project)
    assert (status, "1 passed in" in output) == (0, True), output


def test_the_flag_makes_each_capture_a_test_whose_failure_names_the_pixel(project):
    status, output = run(project, "--ledwire-captures=recorded")
    assert (status, "1 failed, 2 passed in" in output) == (1, True), output
    assert "expected def012, saw def013 (frame 1, LED 2 " in output
    assert "FAILED recorded/build/bad.vcd.truth.json::check" in output
    assert ".py" not in output


@pytest.mark.parametrize(
    ("arguments", "outcome"),
    [
        ([], "1 failed, 2 passed in"),
        (["-n", "2"], "1 failed, 2 passed in"),
        (["recorded"], "1 failed, 1 passed in"),
        (["tests"], "\n1 passed in"),
        (["recorded/good.sr.truth.json::check"], "\n1 passed in"),
        (["recorded/good.sr"], "\n1 passed in"),
        (["recorded/good.sr::check"], "\n1 passed in"),
        (["recorded/good.sr", "-n", "2"], "\n1 passed in"),
        (["recorded/good.sr", "recorded/good.sr.truth.json"], "\n1 passed in"),
        (["recorded/good.sr::check", "./recorded/good.sr"], "\n1 passed in"),
        (["recorded/good.sr", "recorded"], "1 failed, 1 passed in"),
        (["recorded/build/bad.vcd"], "\n1 failed in"),
        (["-k", "not bad"], "\n2 passed, 1 deselected in"),
        (["--ignore=recorded/build"], "\n2 passed in"),
    ],
    ids=str,
)
def test_a_configured_folder_runs_as_one_in_testpaths_would(project, arguments, outcome):
    (project / "pytest.ini").write_text(OPT_IN)
    assert outcome in run(project, *arguments)[1]


def test_the_flag_reaches_a_folder_outside_the_project(project):
    (project / "tests/pytest.ini").write_text("[pytest]\n")
    assert "1 failed, 2 passed in" in run(project / "tests", "--ledwire-captures=../recorded")[1]


def test_a_bad_truth_file_fails_alone_and_a_capture_without_one_is_reported(project):
    write_truth(project / "recorded/build/bad.vcd", fames=FRAMES)
    write_truth(project / "recorded/gone.sr")
    bench(project / "recorded/new.sr")
    _, output = run(project, "--ledwire-captures=recorded")
    assert "2 failed, 2 passed, 1 skipped in" in output
    assert 'did you mean "frames"?' in output
    assert "gone.sr is not beside it" in output
    assert "new.sr has no truth file: write new.sr.truth.json" in output


@pytest.mark.parametrize(
    ("folder", "words"), [("recordet", "is not a folder"), ("tests", "has no truth file")]
)
@pytest.mark.parametrize("workers", ["0", "1"])
def test_a_folder_with_nothing_to_test_is_an_error(project, folder, words, workers):
    status, output = run(project, f"--ledwire-captures={folder}", "-n", workers)
    assert (status, words in output) == (pytest.ExitCode.USAGE_ERROR, True), output
