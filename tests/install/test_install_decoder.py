"""`ledwire install-decoder`, with the real sigrok-cli as the judge of where decoders go."""

import hashlib
import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from ledwire.cli import main
from support.installing import ROOT, User, files_under, sent_pixels

INSTALL = (sys.executable, "-m", "ledwire", "install-decoder")
# The first release had no subfolders.
FLAT_MODULES = (
    "__init__ annotations chips clock comparison events forwarding frames losses means options "
    "output pd reshaped settings slicer symbols tally timing"
)
FLATPAK = ".var/app/org.sigrok.PulseView"


@pytest.fixture
def user(tmp_path):
    return User(tmp_path)


@pytest.mark.parametrize("data_home", [None, "", "other data"])
def test_sigrok_cli_finds_the_decoder_until_it_is_uninstalled(user, data_home):
    if data_home is not None:
        user.env["XDG_DATA_HOME"] = data_home and str(user.home / data_home)
    assert not user.sigrok_cli_lists_the_decoder()
    user.run(*INSTALL)
    user.run(*INSTALL)
    assert user.pixels_in_sigrok_cli() == sent_pixels()
    user.run(*INSTALL, "--uninstall")
    assert not user.sigrok_cli_lists_the_decoder()
    assert files_under(user.home) == {}
    assert "no decoder" in user.run(*INSTALL, "--uninstall").stdout


@pytest.mark.parametrize(
    ("platform", "variables", "data"),
    [
        ("darwin", {}, ".local/share"),
        ("win32", {"LOCALAPPDATA": "Local"}, "Local"),
        ("win32", {}, "AppData/Local"),
    ],
)
def test_each_system_has_its_own_directory(tmp_path, monkeypatch, platform, variables, data):
    with monkeypatch.context() as patch:
        patch.delenv("XDG_DATA_HOME", raising=False)
        for name, folder in {"HOME": "", **variables}.items():
            patch.setenv(name, str(tmp_path / folder))
        patch.setattr(sys, "platform", platform)
        assert main(["install-decoder"]) == 0
    assert (tmp_path / data / "libsigrokdecode/decoders/sk6812/pd.py").is_file()


def test_a_chosen_directory_serves_sigrok_cli(user):
    user.run(*INSTALL, "--directory", "my decoders")
    assert not user.decoder.exists()
    user.env["SIGROKDECODE_DIR"] = str(user.home / "my decoders")
    assert user.pixels_in_sigrok_cli() == sent_pixels()


def test_an_upgrade_replaces_old_files_and_drops_stale_ones(user, tmp_path):
    older = shutil.copytree(ROOT / "decoders/sk6812", tmp_path / "older/sk6812")
    (older / "stale.py").write_text("")
    (older / "pd.py").write_text("raise ImportError")
    user.run("env", f"PYTHONPATH={older.parent}", *INSTALL)
    assert (user.decoder / "stale.py").exists()
    user.run(*INSTALL)
    assert not (user.decoder / "stale.py").exists()
    assert user.pixels_in_sigrok_cli() == sent_pixels()


def test_the_first_releases_flat_files_give_way_to_the_subfolders(user):
    user.run(*INSTALL, "--directory", "fresh")
    (user.decoder / "__pycache__").mkdir(parents=True)
    (user.decoder / "__pycache__/clock.cpython-311.pyc").write_bytes(b"compiled by a host")
    listed = []
    for module in FLAT_MODULES.split():
        content = f"raise ImportError('the old {module}')".encode()
        (user.decoder / f"{module}.py").write_bytes(content)
        listed.append([f"{module}.py", hashlib.sha256(content).hexdigest()])
    manifest = {"schema": 1, "version": "0.1.0", "files": listed}
    (user.decoder / "ledwire-manifest.json").write_text(json.dumps(manifest))

    user.run(*INSTALL)
    assert files_under(user.decoder) == files_under(user.home / "fresh/sk6812")
    user.env.pop("PYTHONDONTWRITEBYTECODE", None)
    assert user.pixels_in_sigrok_cli() == sent_pixels()
    assert (user.decoder / "protocol/__pycache__").is_dir()
    user.run(*INSTALL, "--uninstall")
    assert not user.decoder.exists()


def dsview_under(prefix):
    """The files that DSView's installation has, and its decoder directory."""
    (prefix / "bin").mkdir(parents=True)
    (prefix / "bin/DSView").touch(0o755)
    (prefix / "share/DSView").mkdir(parents=True)
    (prefix / "share/libsigrokdecode4DSL/decoders/uart").mkdir(parents=True)
    return prefix / "share/libsigrokdecode4DSL/decoders"


@pytest.mark.parametrize("prefix", ["system", "opt/on the path"])
def test_dsview_gets_the_decoder_beside_its_own(user, tmp_path, prefix):
    decoders = dsview_under(tmp_path / prefix)
    user.env["PATH"] += f"{os.pathsep}{tmp_path}/opt/on the path/bin"
    assert user.run(*INSTALL).stdout.count("Restart DSView") == 1
    assert files_under(decoders / "sk6812") == files_under(user.decoder)
    assert not list((tmp_path / prefix / "share/DSView").iterdir())  # it would hide the others
    user.run(*INSTALL, "--uninstall")
    assert [path.name for path in decoders.iterdir()] == ["uart"]


@pytest.mark.parametrize(
    ("platform", "program"),
    [("darwin", "Applications/DSView.app/Contents/MacOS"), ("win32", "Programs/DSView")],
)
def test_elsewhere_dsviews_decoders_are_beside_its_program(
    tmp_path, monkeypatch, platform, program
):
    (tmp_path / program / "decoders").mkdir(parents=True)
    with monkeypatch.context() as patch:
        for name in ("HOME", "LOCALAPPDATA", "XDG_DATA_HOME", "PATH"):
            patch.setenv(name, str(tmp_path))
        patch.setenv("ProgramFiles", str(tmp_path / "Programs"))
        patch.setattr(sys, "platform", platform)
        assert main(["install-decoder"]) == 0
    assert (tmp_path / program / "decoders/sk6812/pd.py").is_file()


def test_a_dsview_that_needs_root_is_told_of_with_the_command(tmp_path, monkeypatch, capsys):
    decoders, make = dsview_under(tmp_path / "system"), Path.mkdir

    def mkdir(path, *arguments, **how):
        if path.is_relative_to(decoders):  # whoever runs the tests, root too
            raise PermissionError(13, "Permission denied")
        make(path, *arguments, **how)

    monkeypatch.setattr(Path, "mkdir", mkdir)
    for name, folder in {"HOME": "", "XDG_DATA_HOME": "", "XDG_DATA_DIRS": "system/share"}.items():
        monkeypatch.setenv(name, str(tmp_path / folder))
    assert main(["install-decoder"]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert "DSView: cannot change" in line
    assert line.endswith(f"sudo {sys.executable} -m ledwire install-decoder --directory {decoders}")
    assert (tmp_path / "libsigrokdecode/decoders/sk6812/pd.py").is_file()


@pytest.mark.parametrize("has_run", [True, False])
def test_pulseviews_flatpak_gets_the_decoder_in_its_sandbox(user, tmp_path, has_run):
    user.run(*INSTALL)
    assert not (user.home / ".var").exists()
    if has_run:
        (user.home / FLATPAK).mkdir(parents=True)
    else:
        (tmp_path / "flatpak/share/applications").mkdir(parents=True)
        (tmp_path / "flatpak/share/applications/org.sigrok.PulseView.desktop").touch()
        user.env["XDG_DATA_DIRS"] = str(tmp_path / "flatpak/share")
    assert "Restart PulseView's Flatpak" in user.run(*INSTALL).stdout
    user.env["XDG_DATA_HOME"] = str(user.home / FLATPAK / "data")  # as Flatpak sets it
    assert user.pixels_in_sigrok_cli() == sent_pixels()
    del user.env["XDG_DATA_HOME"]
    user.run(*INSTALL, "--uninstall")
    assert files_under(user.home) == {}


@pytest.mark.parametrize("kind", ["folder", "link", "broken link"])
def test_anothers_decoder_is_neither_replaced_nor_removed(user, kind):
    user.decoder.parent.mkdir(parents=True)
    theirs = user.decoder if kind == "folder" else user.home / "theirs"
    if kind != "broken link":
        theirs.mkdir()
        (theirs / "pd.py").write_text("# theirs")
    if kind != "folder":
        user.decoder.symlink_to(theirs)
    before = files_under(user.home)
    assert "ledwire did not put it there" in user.run(*INSTALL, status=2).stderr
    user.run(*INSTALL, "--uninstall")
    assert files_under(user.home) == before


def test_the_users_edits_and_additions_survive(user):
    user.run(*INSTALL)
    mine = {"chips.py": b"# my chip", "notes.txt": b"mine"}
    for name, content in mine.items():
        (user.decoder / name).write_bytes(content)
    assert "chips.py has been edited" in user.run(*INSTALL, status=2).stderr
    assert "chips.py, notes.txt" in user.run(*INSTALL, "--uninstall").stdout
    assert files_under(user.decoder) == mine


def test_a_deleted_file_is_put_back(user):
    user.run(*INSTALL)
    (user.decoder / "pd.py").unlink()
    user.run(*INSTALL)
    assert user.pixels_in_sigrok_cli() == sent_pixels()


@pytest.mark.parametrize("text", ["", "[]", '{"schema": 2, "files": []}', '{"schema": 1}'])
def test_nothing_is_removed_on_the_word_of_a_damaged_manifest(user, text):
    user.run(*INSTALL)
    (user.decoder / "ledwire-manifest.json").write_text(text)
    before = files_under(user.home)
    assert "damaged" in user.run(*INSTALL, "--uninstall", status=2).stderr
    assert files_under(user.home) == before


def test_a_directory_that_cannot_be_made_is_one_sentence(user):
    (user.home / "file").write_text("")
    (line,) = user.run(*INSTALL, "--directory", "file", status=2).stderr.splitlines()
    assert "choose another with --directory" in line
