"""The real sigrok-cli with its Python laid out as in PulseView's nightly AppImage.

That has the standard library on its path, but not lib-dynload, where the C extensions are.
"""

import ast
import shutil
from pathlib import Path

import pytest

from support.hosts import ROOT, sigrok_cli

SOURCES = sorted((ROOT / "decoders").rglob("*.py"))
ARGUMENTS = ("-i", ROOT / "captures/chain-fault.sr", "-P", "sk6812:din=DIN:dout=DOUT1")


def run_in_the_host(folder, code, **variables):
    """What the code prints when sigrok-cli imports it, beside our decoder."""
    decoders = shutil.copytree(ROOT / "decoders", folder / "decoders")
    (decoders / "probe").mkdir()
    (decoders / "probe/__init__.py").write_text(f"{code}\nimport sys; sys.stdout.flush()")
    return sigrok_cli("-P", "probe", "--show", decoders=decoders, **variables).stdout.decode()


@pytest.fixture(scope="module")
def appimage(tmp_path_factory):
    """The variables that its start script sets."""
    folder = tmp_path_factory.mktemp("appimage")
    library = Path(run_in_the_host(folder, "import os; print(os.__file__)").strip()).parent
    (folder / "python").symlink_to(library)
    return {"PYTHONHOME": str(folder / "python"), "PYTHONPATH": str(folder / "python")}


def imports_at_run_time(node):
    """Those inside functions too, which a run need not reach."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and not node.level:
        yield node.module
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports_at_run_time(child)


def test_the_decoder_says_there_what_it_says_anywhere(appimage):
    result = sigrok_cli(*ARGUMENTS, **appimage)
    assert (result.stderr, result.stdout) == (b"", sigrok_cli(*ARGUMENTS).stdout)
    assert b"forwarding: LED 0" in result.stdout


def test_every_module_that_the_decoder_could_import_loads_there(appimage, tmp_path):
    names = {"decimal"}  # which must fail, or this is not the AppImage's layout
    for source in SOURCES:
        names.add(".".join(source.relative_to(ROOT / "decoders").with_suffix("").parts))
        names.update(imports_at_run_time(ast.parse(source.read_text())))
    code = f"""
for name in {sorted(names)}:
    try:
        __import__(name)
    except ImportError:
        print(name)
"""
    assert run_in_the_host(tmp_path, code, **appimage).split() == ["decimal"]
