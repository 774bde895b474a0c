"""The public surface of the installed ledwire, as plain data.

Run in a checkout of a release, it prints what tests/released holds later ones to:

    python tests/support/surface.py > surface.json
"""

import argparse
import dataclasses
import importlib
import inspect
import json
import subprocess
import sys

import ledwire
import ledwire.testing
import ledwire_encoder
from ledwire.formats.writers import write_capture

COMMANDS = ("decode", "check", "encode", "chips", "capture", "install-decoder")
# pd.py needs a host's module, and pysigrok's is the one that Python can import.
DECODER = """
import json
from sk6812.pd import Decoder as d
print(json.dumps({
    "channels": [each["id"] for each in d.channels + d.optional_channels],
    "options": {each["id"]: [each["default"], each.get("values", [])] for each in d.options},
    "annotations": [each[0] for each in d.annotations],
    "rows": [each[0] for each in d.annotation_rows],
    "binary": [each[0] for each in d.binary],
}))
"""


def public_objects():
    found = {"ledwire.formats.writers.write_capture": write_capture}
    for module in (ledwire, ledwire.testing, ledwire_encoder):
        found |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    return found


def callables():
    found = {}
    for name, thing in public_objects().items():
        if inspect.isclass(thing):
            for member in vars(thing):
                if not member.startswith("_") and inspect.isroutine(getattr(thing, member)):
                    found[f"{name}.{member}"] = getattr(thing, member)
        if not (inspect.isclass(thing) and issubclass(thing, Exception)):
            found[name] = thing
    return found


def parameters(function):
    """Each one's name, kind and default."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def attributes():
    found = {}
    for name, thing in public_objects().items():
        if inspect.isclass(thing):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            names = {*vars(thing), *(field.name for field in fields)}
            found[name] = sorted(each for each in names if not each.startswith("_"))
    return found


def flags(command):
    """Each option of a subcommand, with its choices."""
    parser = argparse.ArgumentParser()
    importlib.import_module(f"ledwire.cli.{command.replace('-', '_')}").add_arguments(parser)
    return {
        flag: list(action.choices or ())
        for action in parser._actions
        for flag in action.option_strings
    }


def decoder():
    return json.loads(subprocess.check_output([sys.executable, "-c", DECODER]))


def json_keys(value, path=""):
    """The path and the type of every value but null."""
    if isinstance(value, dict):
        return set().union(*(json_keys(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return set().union({f"{path}: list"}, *(json_keys(item, f"{path}[]") for item in value))
    return set() if value is None else {f"{path}: {type(value).__name__}"}


if __name__ == "__main__":
    surface = {
        "parameters": {name: parameters(each) for name, each in callables().items()},
        "attributes": attributes(),
        "flags": {command: flags(command) for command in COMMANDS},
        "decoder": decoder(),
    }
    rows = [
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(row)}" for key, row in content.items())
        + "\n }"
        for part, content in surface.items()
    ]
    print("{\n" + ",\n".join(rows) + "\n}")
