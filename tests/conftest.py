import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

from support.hosts import SHARED

TESTS = Path(__file__).parent
# Nearly every test here starts a host, a simulator, an installer or another pytest, or else
# measures a rate over hundreds of captures.
SLOW_PATHS = [
    TESTS / name
    for name in (
        *("hosts", "install", "rig", "causes/test_rates.py", "watch/test_live.py"),
        *(
            "testing/test_cocotb.py",
            "testing/test_pytest_plugin.py",
            "testing/test_simavr_example.py",
        ),
    )
]
# Every test that uses this fixture starts a browser.
BROWSER_FIXTURE = "browser"

# Hypothesis 6.177 draws some values from the literals of whichever of our modules are loaded. The
# examples would then depend on the order of the tests, and on any number added to the source.
assert callable(providers._get_local_constants)
providers._get_local_constants = lambda: providers._local_constants

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("LEDWIRE_TEST_EXAMPLES", "100")),
    suppress_health_check=list(HealthCheck),
    # Shrinking a failure can take many minutes, and a local run finds the same failure again.
    phases=[Phase.explicit, Phase.generate] if os.environ.get("CI") else list(Phase),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        in_slow_path = any(map(item.path.is_relative_to, SLOW_PATHS))
        if in_slow_path or BROWSER_FIXTURE in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.slow)


def pytest_terminal_summary(terminalreporter):
    if not (SHARED / "captures").is_dir():
        terminalreporter.write_line(
            f"There is no {SHARED}, so the tests on files that others made were skipped: hardware "
            "recordings, simulated drivers, instruments' files and datasheet tables."
        )


@pytest.fixture(scope="session")
def shared():
    """The folder of captures and format samples that others made, which we do not ship."""
    if not (SHARED / "captures").is_dir():
        pytest.skip(f"no third-party test data in {SHARED}: set LEDWIRE_TEST_DATA")
    return SHARED
