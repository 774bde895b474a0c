"""Captures rebuilt from public reports, held to their known answers by their own scorer."""

import importlib.util
import sys
from pathlib import Path

import pytest

from support.hosts import SHARED

FOLDERS = [
    *(f"cases/{name}" for name in ("lanes", "honest", "outlook", "levels", "causes", "chips")),
    "hardware",
]
ANSWERS = [
    path.relative_to(SHARED / "captures").as_posix()
    for folder in FOLDERS
    for path in sorted((SHARED / "captures" / folder).glob("*.json"))
]


@pytest.fixture(scope="module")
def shortfall(shared):
    spec = importlib.util.spec_from_file_location("score", shared / "captures/cases/score.py")
    score = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(score)
    return score.shortfall


@pytest.mark.parametrize("answer", ANSWERS or ["absent"])
def test_the_command_gives_the_known_answer(shared, shortfall, answer):
    command = Path(sys.executable).with_name("ledwire")
    assert shortfall(shared / "captures" / answer, command) is None
