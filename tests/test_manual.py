"""The commands and the code that the manual shows do what it says, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ledwire.cause_names import CAUSES
from ledwire.options import USAGES
from sk6812.chips import chip_ids
from sk6812.rules import RULE_NAMES
from support.hosts import ROOT

PAGES = [ROOT / "README.md", ROOT / "captures/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


@pytest.fixture
def run(tmp_path):
    shutil.copytree(ROOT / "captures", tmp_path / "captures")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "SIGROKDECODE_DIR": str(ROOT / "decoders")}
    return lambda *command: subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
    )


def test_the_readmes_session_prints_what_it_shows(run, tmp_path):
    (session,) = blocks("README.md", "console")
    steps = [step.partition("\n") for step in re.split(r"^\$ ", session, flags=re.M)[1:]]
    assert len(steps) > 4
    for command, _, shown in steps:
        result = run("bash", "-o", "pipefail", "-c", command)
        assert result.returncode == ("fault" in command), result.stderr
        pattern = ".*".join(re.escape(part) for part in re.split(r"\.\.\.\n?", shown))
        assert re.fullmatch(pattern, result.stdout, re.S), result.stdout
    assert "<html" in (tmp_path / "report.html").read_text()


def test_the_commands_for_the_hosts_run(run):
    (commands,) = blocks("docs/sigrok.md", "sh")
    for command in commands.splitlines():
        result = run("bash", "-c", command)
        assert (result.returncode, result.stderr) == (0, "")
        assert re.search("#ff0000|forwarding:", result.stdout)


def test_the_python_example_runs(run):
    (code,) = blocks("docs/command.md", "python")
    result = run(sys.executable, "-c", code)
    assert result.stdout.splitlines()[-1].startswith("forwarding: LED 0"), result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        if target.startswith("https://"):
            continue
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("page", "names"), [("rules.md", RULE_NAMES), ("causes.md", CAUSES), ("chips.md", chip_ids())]
)
def test_every_rule_cause_and_chip_has_its_entry(page, names):
    text = (ROOT / "docs" / page).read_text()
    assert [name for name in names if f"`{name}`" not in text] == []


def test_every_option_has_its_entry():
    text = (ROOT / "docs/command.md").read_text()
    flags = [usage.flag.split()[0] for usage in USAGES.values()]
    assert [name for name in (*flags, *USAGES) if f"`{name}" not in text] == []
