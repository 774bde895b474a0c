"""Collects captures as pytest tests: one for each truth file in the folders that the user named.

pytest's own search silently skips a folder outside `testpaths`, or one called `build`. So after
that search, we look through the folders for anything that it missed.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from ledwire.errors import LedwireError
from ledwire.testing import assert_truth
from ledwire.truth.file import SUFFIX, capture_path, is_truth, truth_path

# A file with one of these endings is reported if it has no truth file. A .csv or .bin may hold
# pixels instead.
_CAPTURE_SUFFIXES = (".sr", ".vcd", ".sal", ".dsl")


class CapturePlugin:
    """The hooks, which are registered only if the user has named a folder of captures."""

    def __init__(self, config: pytest.Config) -> None:
        here = config.invocation_params.dir
        self._asked = [_absolute(here / name) for name in config.getoption("ledwire_captures")]
        base = config.inipath.parent if config.inipath else here
        self._configured = [_absolute(base / name) for name in config.getini("ledwire_captures")]
        self._walked: set[Path] = set()
        config.args[:] = [self._test_for(name, here) for name in config.args]

    def _test_for(self, argument: str, here: Path) -> str:
        """Replace a capture on pytest's command line by its truth file, which is the test."""
        name, colons, test = argument.partition("::")
        path = _absolute(here / name)
        ours = any(map(path.parent.is_relative_to, self._asked + self._configured))
        # Path.is_file would raise for a name that is too long.
        if ours and os.path.isfile(truth_path(path)):  # noqa: PTH113
            return f"{truth_path(path)}{colons}{test}"
        return argument

    def pytest_collect_file(self, file_path: Path, parent: pytest.Collector) -> pytest.File | None:
        folders = self._asked + self._configured
        if not (any(map(file_path.is_relative_to, folders)) and _is_test(file_path)):
            return None
        self._walked.add(file_path)
        return CaptureFile.from_parent(parent, path=file_path)

    @pytest.hookimpl(tryfirst=True)  # so that -k and --deselect apply to these too
    def pytest_collection_modifyitems(
        self, session: pytest.Session, config: pytest.Config, items: list[pytest.Item]
    ) -> None:
        if not config.getoption("keepduplicates"):
            # pytest 8.0.0 collects a file once for each argument that names it.
            once = {
                item.path if isinstance(item, CaptureTest) else id(item): item for item in items
            }
            items[:] = once.values()
        ignored = [_absolute(Path(name)) for name in config.getoption("ignore") or ()]
        for path in self._wanted_tests(config):
            if path not in self._walked and not any(map(path.is_relative_to, ignored)):
                self._walked.add(path)
                inside = path.is_relative_to(config.rootpath)
                name = (path.relative_to(config.rootpath) if inside else path).as_posix()
                items += session.genitems(CaptureFile.from_parent(session, path=path, nodeid=name))

    def _wanted_tests(self, config: pytest.Config) -> Iterator[Path]:
        for folder in self._asked:
            yield from _tests_in(folder)
        # As with testpaths, run only a part if the user names tests or is in a subfolder.
        here = config.invocation_params.dir
        chosen = config.args_source == pytest.Config.ArgsSource.ARGS
        whole = not chosen and here == config.rootpath
        scopes = [_absolute(here / name) for name in config.args] if chosen else [here]
        for folder in self._configured:
            for scope in [folder] if whole else scopes:
                if folder.is_relative_to(scope) or scope.is_relative_to(folder):
                    yield from (path for path in _tests_in(folder) if path.is_relative_to(scope))


class CaptureFile(pytest.File):
    """A truth file, or a capture that lacks one."""

    def collect(self) -> Iterator[pytest.Item]:
        item = CaptureTest.from_parent(self, name="check")
        if not is_truth(self.path):
            reason = f"{self.path.name} has no truth file: write {truth_path(self.path).name}"
            item.add_marker(pytest.mark.skip(reason=reason))
        yield item


class CaptureTest(pytest.Item):
    def runtest(self) -> None:
        assert_truth(self.path)

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        if isinstance(excinfo.value, AssertionError | LedwireError):
            return str(excinfo.value)
        return super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        capture = capture_path(self.path) if is_truth(self.path) else self.path
        return self.path, 0, f"capture {capture.name}"


def _absolute(path: Path) -> Path:
    # Like pytest, remove ".." but do not resolve links.
    return Path(os.path.abspath(path))  # noqa: PTH100


def _is_test(path: Path) -> bool:
    if path.name.startswith("."):
        return False
    is_capture = path.suffix.lower() in _CAPTURE_SUFFIXES
    return is_truth(path) or (is_capture and not truth_path(path).exists())


def _tests_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise pytest.UsageError(f"ledwire: {folder} is not a folder of captures: check its name")
    tests = sorted(filter(_is_test, folder.rglob("*")))
    if not any(map(is_truth, tests)):
        raise pytest.UsageError(
            f"ledwire: {folder} has no truth file: beside strip.sr, write strip.sr{SUFFIX}"
        )
    return tests
