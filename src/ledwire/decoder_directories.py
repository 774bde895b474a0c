"""Where the hosts on this computer look for decoders. It needs only the standard library."""

import os
import shutil
import sys
from pathlib import Path

_FLATPAK_ID = "org.sigrok.PulseView"
_SIGROK_DECODERS = "libsigrokdecode/decoders"


def user_directory() -> Path:
    """That of PulseView and sigrok-cli. They ask GLib, which follows the XDG rule on macOS too."""
    windows = sys.platform == "win32"
    variable, default = (
        ("LOCALAPPDATA", "AppData/Local") if windows else ("XDG_DATA_HOME", ".local/share")
    )
    return Path(os.environ.get(variable) or Path.home() / default) / _SIGROK_DECODERS


def other_hosts() -> dict[Path, str]:
    """The directory and the name of each installed host that does not look in the user's."""
    hosts = {path.resolve(): "DSView" for path in filter(os.path.isdir, _dsview_directories())}
    sandbox = Path.home() / ".var/app" / _FLATPAK_ID
    # The sandbox is made on the first run. Until then, only the menu entry shows the Flatpak.
    menu_entries = (
        share / f"applications/{_FLATPAK_ID}.desktop"
        for share in _shared_folders()
        if "flatpak" in share.parts
    )
    if sandbox.is_dir() or any(map(os.path.exists, menu_entries)):
        hosts[sandbox / "data" / _SIGROK_DECODERS] = "PulseView's Flatpak"
    return hosts


def _dsview_directories() -> list[Path]:
    """DSView has one directory, which holds its own decoders too. We never make it."""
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
