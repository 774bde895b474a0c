"""`ledwire install-decoder`: copies the sk6812 package to where the sigrok hosts look for it.

A manifest in the folder lists each file that we wrote, with its digest. Only a file that still
matches is ever replaced or removed, so the user's edits and other people's decoders are safe. This
module uses only the standard library, because install.sh runs it from the checkout to uninstall.
"""

import argparse
import hashlib
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import sk6812
from ledwire import __version__
from ledwire.errors import LedwireError
from ledwire.files import new_file

_DECODER = "sk6812"
_MANIFEST = "ledwire-manifest.json"
_SCHEMA = 1

_Entry = tuple[str, str]  # a file's name and digest

_FLATPAK_ID = "org.sigrok.PulseView"
_SIGROK_DECODERS = "libsigrokdecode/decoders"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--directory",
        metavar="DIR",
        type=Path,
        help=f"the decoder directory that {_DECODER}/ goes into; default: your own, and "
        "those of DSView and of PulseView's Flatpak where they are installed",
    )
    parser.add_argument("--uninstall", action="store_true", help="remove what this command wrote")


def run(args: argparse.Namespace) -> int:
    def change(directory: Path, host: str) -> str:
        folder = directory.absolute() / _DECODER
        return _uninstall(folder) if args.uninstall else _install(folder, host)

    directory = args.directory or _user_directory()
    others = _other_hosts()
    try:
        print(change(directory, others.pop(directory.resolve(), "PulseView")))
    except OSError as error:
        raise LedwireError(
            f"{_cannot_change(directory, error)}; choose another with --directory"
        ) from error
    if args.directory:
        return 0
    # The user may not need these hosts, so a failure here does not change the exit status.
    for directory, host in others.items():
        try:
            print(change(directory, host))
        except (OSError, LedwireError) as error:
            cause = error.__cause__ or error
            words = _cannot_change(directory, cause) if isinstance(cause, OSError) else str(error)
            if isinstance(cause, PermissionError):
                words += f"; {_as_administrator(directory, args)}"
            print(f"ledwire: {host}: {words}", file=sys.stderr)
    return 0


def _cannot_change(directory: Path, error: OSError) -> str:
    return f"cannot change {directory.absolute() / _DECODER}: {error.strerror or error}"


def _as_administrator(directory: Path, args: argparse.Namespace) -> str:
    command = [sys.executable, "-m", "ledwire", "install-decoder", "--directory", str(directory)]
    command += ["--uninstall"] if args.uninstall else []
    if sys.platform == "win32":
        return f"run as administrator: {subprocess.list2cmdline(command)}"
    return f"run: sudo {shlex.join(command)}"


def _install(folder: Path, host: str) -> str:
    sources = _files(Path(sk6812.__file__).parent, "*.py")
    wanted = {_entry(name, content) for name, content in sources.items()}
    written = _read_manifest(folder)
    if written is None and (folder.is_symlink() or (folder.exists() and any(folder.iterdir()))):
        raise LedwireError(
            f"{folder} exists, and ledwire did not put it there: move it away, then try again"
        )
    written = written or set()
    folder.mkdir(parents=True, exist_ok=True)
    present = _entries(folder)
    if edited := sorted(name for name, _ in present - written - wanted if name in sources):
        raise LedwireError(
            f"{folder / edited[0]} has been edited: move it away or delete it, then try again"
        )

    # List the old and the new files during the copy, so that an interrupted upgrade can be rerun.
    _write_manifest(folder, written | wanted)
    _remove(folder, (present & written) - wanted)
    for name, _ in wanted - present:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with new_file(folder / name) as stream:
            stream.write(sources[name])
    _write_manifest(folder, wanted)
    return f"Installed the {_DECODER} decoder {__version__} in {folder}. Restart {host} to load it."


def _uninstall(folder: Path) -> str:
    written = _read_manifest(folder)
    if written is None:
        if folder.exists():
            return f"Left {folder} alone: ledwire did not put it there."
        return f"There is no decoder in {folder}."
    _remove(folder, _entries(folder) & written)
    (folder / _MANIFEST).unlink()
    if kept := sorted(path.name for path in folder.iterdir()):
        return f"Removed the decoder from {folder}, but kept your own files: {', '.join(kept)}."
    folder.rmdir()
    return f"Removed {folder}."


def _entry(name: str, content: bytes) -> _Entry:
    return name, hashlib.sha256(content).hexdigest()


def _files(folder: Path, pattern: str) -> dict[str, bytes]:
    paths = filter(Path.is_file, folder.rglob(pattern))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _entries(folder: Path) -> set[_Entry]:
    return {_entry(name, content) for name, content in _files(folder, "*").items()}


def _remove(folder: Path, entries: set[_Entry]) -> None:
    for name, _ in entries:
        (folder / name).unlink()
    for each in sorted({folder, *((folder / name).parent for name, _ in entries)}, reverse=True):
        # The hosts leave compiled copies of our files here.
        shutil.rmtree(each / "__pycache__", ignore_errors=True)
        if each != folder and not any(each.iterdir()):
            each.rmdir()


def _read_manifest(folder: Path) -> set[_Entry] | None:
    """Return the files that we wrote, or None if the folder is not ours. A link never is."""
    path = folder / _MANIFEST
    if folder.is_symlink() or not path.is_file():
        return None
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["schema"] == _SCHEMA:
            return {(name, digest) for name, digest in manifest["files"]}
    except (ValueError, KeyError, TypeError):
        pass
    raise LedwireError(f"{path} is damaged, or from a newer ledwire: delete its folder by hand")


def _write_manifest(folder: Path, entries: set[_Entry]) -> None:
    manifest = {"schema": _SCHEMA, "version": __version__, "files": sorted(entries)}
    with new_file(folder / _MANIFEST, force=True) as stream:
        stream.write(json.dumps(manifest).encode() + b"\n")


def _user_directory() -> Path:
    """Return the decoder directory of PulseView and sigrok-cli.

    They get it from GLib, which follows the XDG convention on macOS too.
    """
    windows = sys.platform == "win32"
    variable, default = (
        ("LOCALAPPDATA", "AppData/Local") if windows else ("XDG_DATA_HOME", ".local/share")
    )
    return Path(os.environ.get(variable) or Path.home() / default) / _SIGROK_DECODERS


def _other_hosts() -> dict[Path, str]:
    """Return the directory and name of each installed host that has a directory of its own."""
    hosts = {path.resolve(): "DSView" for path in filter(os.path.isdir, _dsview_directories())}
    sandbox = Path.home() / ".var/app" / _FLATPAK_ID
    # Flatpak creates the sandbox on the first run. Before that, only the menu entry exists.
    menu_entries = (
        share / f"applications/{_FLATPAK_ID}.desktop"
        for share in _shared_folders()
        if "flatpak" in share.parts
    )
    if sandbox.is_dir() or any(map(os.path.exists, menu_entries)):
        hosts[sandbox / "data" / _SIGROK_DECODERS] = "PulseView's Flatpak"
    return hosts


def _dsview_directories() -> list[Path]:
    """Return where DSView may keep its decoders. We use one only if it already exists."""
    on_path = filter(None, map(shutil.which, ("DSView", "dsview")))
    beside = [Path(program).resolve().parent for program in on_path]
    if sys.platform == "win32":
        roots = filter(None, map(os.environ.get, ("ProgramFiles", "ProgramFiles(x86)")))
        beside += [Path(root, "DSView") for root in roots]
    elif sys.platform == "darwin":
        program = "Applications/DSView.app/Contents/MacOS"
        beside += [Path("/", program), Path.home() / program]
    else:
        shares = [folder.parent / "share" for folder in beside] + _shared_folders()
        return [share / "libsigrokdecode4DSL/decoders" for share in shares]
    return [folder / "decoders" for folder in beside]


def _shared_folders() -> list[Path]:
    listed = os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share"
    return [Path(name) for name in listed.split(":") if name.startswith("/")]
