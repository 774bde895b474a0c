"""The pytest plugin, which pytest loads in every project that has ledwire installed.

It only adds two options, and imports the collector if one of them names a folder. It must load in
any version of pytest, so it uses no recent features.
"""

from __future__ import annotations

import pytest

_HELP = "a folder whose captures are tests, each against its truth file"


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("ledwire")
    group.addoption("--ledwire-captures", metavar="FOLDER", action="append", default=[], help=_HELP)
    parser.addini("ledwire_captures", f"{_HELP} (one or more)", type="args")


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("ledwire_captures") or config.getini("ledwire_captures"):
        if int(pytest.__version__.partition(".")[0]) < 8:
            raise pytest.UsageError("ledwire: captures as tests need pytest 8 or later: upgrade it")
        from ledwire.testing._collecting import CapturePlugin

        config.pluginmanager.register(CapturePlugin(config), "ledwire-captures")
