"""A user with an empty home, and a copy of the project for that user to install."""

import json
import os
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
CAPTURE = ROOT / "captures/sk6812.sr"
_NOT_INHERITED = ("XDG_DATA_HOME", "SIGROKDECODE_DIR", "PYTHONPATH", "SUDO_USER", "VIRTUAL_ENV")


def sent_pixels():
    truth = json.loads(Path(f"{CAPTURE}.truth.json").read_text())
    return [pixel for frame in truth["frames"] for pixel in frame.split()]


def copy_of_checkout(folder):
    ignored = shutil.ignore_patterns(".git", ".venv", ".*cache", ".hypothesis", "__pycache__")
    return Path(shutil.copytree(ROOT, folder / "the checkout", ignore=ignored))


def files_under(folder):
    """Each file and link with what it holds, to show that nothing has changed."""
    return {
        str(path.relative_to(folder)): path.readlink() if path.is_symlink() else path.read_bytes()
        for path in folder.rglob("*")
        if path.is_symlink() or path.is_file()
    }


class User:
    def __init__(self, folder):
        self.home = folder / "a home"
        self.home.mkdir()
        self.decoder = self.home / ".local/share/libsigrokdecode/decoders/sk6812"
        self.env = {name: text for name, text in os.environ.items() if name not in _NOT_INHERITED}
        # pip keeps the real user's settings and cache, and so does rustc, which pip may call.
        self.env.setdefault("RUSTUP_HOME", str(Path.home() / ".rustup"))
        self.env.setdefault("XDG_CONFIG_HOME", str(Path.home() / ".config"))
        self.env.setdefault("XDG_CACHE_HOME", str(Path.home() / ".cache"))
        self.env["HOME"] = str(self.home)
        self.env["XDG_DATA_DIRS"] = str(folder / "system/share")

    def run(self, *command, status=0):
        how = {"env": self.env, "cwd": self.home, "capture_output": True, "text": True}
        result = subprocess.run([str(word) for word in command], timeout=900, check=False, **how)
        assert result.returncode == status, result.stdout + result.stderr
        assert "Traceback" not in result.stderr
        return result

    def pixels_in_sigrok_cli(self):
        result = self.run("sigrok-cli", "-i", CAPTURE, "-P", "sk6812:din=DIN", "-A", "sk6812=rgb")
        return [line.partition("#")[2] for line in result.stdout.splitlines()]

    def sigrok_cli_lists_the_decoder(self):
        return " sk6812 " in self.run("sigrok-cli", "-L").stdout
