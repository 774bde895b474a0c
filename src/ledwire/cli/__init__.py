"""The `ledwire` command. Each subcommand is a module, which is imported only when it is run.

Each such module has `add_arguments(parser)` and `run(args)`, which returns the exit status.
"""

import argparse
import contextlib
import gc
import importlib
import os
import re
import sys
from collections.abc import Sequence

from ledwire import __version__
from ledwire.cli import process
from ledwire.errors import LedwireError
from ledwire.escaping import printable

EXIT_UNUSABLE = 2
_EXIT_INTERRUPTED = 130
_EXIT_PIPE_CLOSED = 141

# The decoder and the Python API share these refusals, so they name the option without its dashes.
_BAD_OPTION = re.compile(r"\Abad (order|depth|threshold|latch|leds|limit|layout)s?\b")

_COMMANDS = {
    "decode": "print the pixels in a capture",
    "check": "say whether the signal in a capture is right, and if not, why and how to fix it",
    "cut": "save part of any capture as a .sr, which PulseView opens",
    "timing": "find the SPI pattern or the tick counts for a driver, or judge a timing",
    "encode": "turn pixels into a waveform, with deliberate faults if you want them",
    "chips": "list the chips and their limits",
    "capture": "record with sigrok-cli, check the recording, and save it as a test",
    "watch": "check an analyzer, a pipe or a long file, and catch rare faults",
    "install-decoder": "put the sk6812 decoder where PulseView and sigrok-cli find it",
}


class _StoreLast(argparse.Action):
    """Stores a value as argparse does, and notes every one so that a repeat can be reported."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: object,
        option_string: str | None = None,
    ) -> None:
        setattr(namespace, self.dest, values)
        if option_string:
            given = vars(namespace).setdefault("given", {})
            given.setdefault(self.dest, []).append((option_string, values))


def _warn_of_repeats(args: argparse.Namespace) -> None:
    for uses in vars(args).pop("given", {}).values():
        if len(uses) > 1:
            flag, value = uses[-1]
            message = f"{flag} was given {len(uses)} times; only the last one, {value}, is used"
            print(printable(f"ledwire: warning: {message}"), file=sys.stderr)


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="ledwire", description="Decode, check and diagnose the data line of addressable LEDs."
    )
    parser.add_argument("--version", action="version", version=f"ledwire {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        # No abbreviations: a script that used one would break when an option is added.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if argv and argv[0] == name:
            module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
            command.register("action", None, _StoreLast)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    args, unknown = parser.parse_known_args(argv)
    if unknown:
        # They may be more files after an option. If not, this prints the error and exits.
        chosen = commands.choices.get(argv[0])
        args = chosen.parse_intermixed_args(argv[1:]) if chosen else parser.parse_args(argv)
    _warn_of_repeats(args)
    return args


def _start_process() -> argparse.Namespace:
    """Parse the process's arguments, with two settings that make the imports faster.

    Imports take most of the time of a short run.
    """
    # We do no linear algebra, and OpenBLAS's idle threads slow numpy's import and then use CPU.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Modules are never freed, so the garbage collector need not scan them, now or later.
    gc.disable()
    try:
        return _parse(sys.argv[1:])
    finally:
        gc.freeze()
        gc.enable()


def main(argv: Sequence[str] | None = None) -> int:
    process.replace_closed_streams()
    try:
        # Leave the signal handlers alone when another program calls this function.
        with process.unwinding_on_termination() if argv is None else contextlib.nullcontext():
            return _run(argv)
    except LedwireError as error:
        return _refuse(_BAD_OPTION.sub(r"bad --\1", str(error)))
    except KeyboardInterrupt:
        return _EXIT_INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has closed the pipe
        process.flush_or_drop(sys.stdout)
        return _EXIT_PIPE_CLOSED
    except OSError as error:
        what = f"use {error.filename}" if error.filename else "write the output"
        return _refuse(f"cannot {what}: {error.strerror or error}")


def _run(argv: Sequence[str] | None) -> int:
    try:
        args = _start_process() if argv is None else _parse(argv)
    except SystemExit:  # the text of --help or --version may still be in the buffer
        sys.stdout.flush()
        raise
    status: int = args.run(args)
    sys.stdout.flush()
    return status


def _refuse(message: str) -> int:
    process.flush_or_drop(sys.stdout)
    process.flush_or_drop(sys.stderr, f"ledwire: {message}\n")
    return EXIT_UNUSABLE
