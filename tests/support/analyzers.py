"""A stand-in for an analyzer that sends LED data, which sigrok's demo driver cannot.

It is a script named sigrok-cli. It leaves the description and the short trials to the real one.
"""

import os
import shutil

SIGROK_CLI = shutil.which("sigrok-cli")


def plug_in(folder, monkeypatch, commands, trials="demo", shown=None):
    """The shell `commands` are to print the raw samples, and `shown` replaces the description.

    The arguments of each run are appended to the file `runs` in the folder.
    """
    real = f'exec {SIGROK_CLI} -d {trials} "$@"'
    if shown:
        (folder / "shown").write_text(shown)
    script = folder / "sigrok-cli"
    script.write_text(
        f'#!/bin/sh\nshift\necho "$@" >> {folder}/runs\n'
        f"case $1 in --show) {f'exec cat {folder}/shown' if shown else real};; esac\n"
        f"case $3 in --samples=65536) {real};; esac\n{commands}\n"
    )
    script.chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
