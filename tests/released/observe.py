"""Run the ledwire on PYTHONPATH over the inputs of compare.py, and print its results as JSON.

A seeded strip is stored when it is first built, so that both trees get the same samples.
"""

import contextlib
import hashlib
import io
import json
import os
import pickle
import random
import sys
import tempfile
from pathlib import Path

import sigrokdecode
from sigrokdecode.output import Output

import ledwire
from ledwire.cli import main
from sk6812 import pd
from support import field_faults, waves
from support.heard import Edges, decoder_options
from support.hosts import read_sampled

# There are too many of these annotations to print, so they are compared by their hash.
HASHED_CLASSES = ("bit", "rgb")
# The decoder takes a second for this many edges, so longer files go only through the command.
MOST_EDGES_FOR_DECODER = 100_000


def digest(value):
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]


def faulty_strip(seed):
    """A strip with no fault, one fault or two: its description, samples and options."""
    rng = random.Random(seed)
    faults = list(field_faults.FAULTS.values())
    others = [*field_faults.HEALTHY.values(), *field_faults.CAUSELESS.values()]
    while True:
        builders = rng.choice([[rng.choice(faults)], [rng.choice(others)], rng.sample(faults, 2)])
        # Some pairs of faults cannot be applied to one strip.
        with contextlib.suppress(ValueError, IndexError):
            strip = field_faults.spoiled(builders, seed)
            what = " + ".join(builder.__name__ for builder in builders)
            return what, strip.sampled(), {"order": strip.order, **strip.options}


def chain_strip(seed):
    """DIN and DOUT, with the pauses, resets, highs and cuts that make forwarding hard to judge."""
    rng = random.Random(seed)
    colours = [rng.randbytes(3).hex() for _ in range(rng.randint(2, 8))]
    zero, one = rng.choice([(300, 750), (300, 750), (375, 875), (300, 600), (450, 800)])
    pulses = []
    for _ in range(rng.randint(1, 4)):
        reset = rng.choice([300_000, 300_000, 100_000, 60_000, 30_000])
        frame = waves.pulses_of(colours, zero=zero, one=one, reset=reset)
        for _ in range(rng.choice([0, 0, 1, 2])):
            rng.choice(frame[:-1])[1] = rng.choice([6_000, 12_000, 30_000, 70_000])
        pulses += frame
    lines = [waves.wave_of(pulses)]
    for _ in range(rng.choice([1, 1, 1, 2])):
        keeps = rng.choice([24] * 8 + [0, 23, 32, 48, 10**6])
        latch = rng.choice([10_000, 25_000, 50_000, 180_000])
        lines.append(waves.through_led(lines[-1], keeps, threshold=490, latch=latch))
    if rng.random() < 0.15 and lines[-1]:
        lines[-1][rng.randrange(1, len(lines[-1]), 2)] += rng.choice([-200, 320])
    first, last = lines[0][0], lines[0][-1]
    start = rng.choice([0, 0, rng.randint(first, (first + last) // 2)])
    end = rng.choice([None, None, rng.randint((first + last) // 2 + 1, last)])
    hertz = rng.choice([5, 8, 10, 12, 24, 24, 50]) * 10**6
    options = {"expect": [colours], "repeat": True} if rng.random() < 0.2 else {}
    return f"chain, {zero}/{one} ns at {hertz} Hz", waves.sample(lines, hertz, start, end), options


def stored_strip(folder, seed):
    path = folder / f"{seed}.pickle"
    if not path.exists():
        what, sampled, options = (faulty_strip if seed % 2 else chain_strip)(seed)
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps((what, tuple(sampled), options)))
    what, sampled, options = pickle.loads(path.read_bytes())
    return what, waves.Sampled(*sampled), options


class Annotations(Output):
    """Every text of every annotation, by class."""

    def __init__(self):
        self.by_class = {}

    def output(self, decoder, start, end, data):
        self.by_class.setdefault(decoder.annotations[data[0]][0], []).append([start, end, *data[1]])


def annotations_of(sampled, **options):
    sampled, output = sampled._replace(lines=sampled.lines[:2]), Annotations()
    pins = dict(zip(["din", "dout"], range(len(sampled.lines)), strict=False))
    decoder = {"cls": pd.Decoder, "options": decoder_options(**options), "pin_mapping": pins}
    sigrokdecode.run_decoders(Edges(sampled), output, [decoder])
    return {
        name: digest(rows) if name.endswith(HASHED_CLASSES) or len(rows) > 200 else rows
        for name, rows in output.by_class.items()
    }


def refusal_or(function):
    try:
        return function()
    except ledwire.LedwireError as error:
        return {"refusal": str(error)}


def observe_strip(folder, seed):
    what, sampled, options = stored_strip(folder, seed)
    order = options.get("order")
    return {
        "what": what,
        "check": refusal_or(lambda: waves.check(sampled, **options).to_dict()),
        "decode": refusal_or(lambda: digest(waves.decode(sampled, order=order))),
        "decoder": annotations_of(sampled, order=order),
    }


def run_command(*arguments):
    with tempfile.TemporaryDirectory() as folder:
        out, messages = Path(folder, "out.json"), io.StringIO()
        with contextlib.redirect_stderr(messages):
            status = main([*arguments, "-o", str(out)])
        written = json.loads(out.read_text()) if out.exists() else None
    return {"status": status, "messages": messages.getvalue(), "json": written}


def observe_file(path, read, demand):
    os.chdir(path.parent)
    decoded = run_command("decode", path.name, *read)
    result = {
        "check": run_command("check", path.name, *read, *demand),
        "decode": {**decoded, "json": digest(decoded["json"])},
    }
    if path.suffix == ".sr" and not read and not demand and decoded["status"] == 0:
        sampled = read_sampled(path)
        if sum(len(edges) for _, edges in sampled.lines) <= MOST_EDGES_FOR_DECODER:
            result["decoder"] = annotations_of(sampled)
    return result


def observe(strips_folder, job):
    try:
        if "seed" in job:
            return observe_strip(strips_folder, job["seed"])
        return observe_file(Path(job["file"]), job["read"], job["demand"])
    except Exception as error:  # a crash is one more result to compare
        return {"crash": repr(error)}


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    print(json.dumps({job["name"]: observe(folder, job) for job in json.load(sys.stdin)}))
