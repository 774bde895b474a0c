"""Compare whole reports, pixels and decoder annotations between a release and the working tree.

    .venv/bin/python tests/released/compare.py --strips 3000

Use it to show that a change of structure changes no result. It is no source of expected values:
the release can be wrong too. The inputs are the release's captures, the test data, and seeded
strips. The release's results are kept in .cache, so only the first run pays for both trees.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("LEDWIRE_TEST_DATA", ROOT.parent / "shared")).resolve()
CACHE = Path(os.environ.get("LEDWIRE_COMPARE_CACHE", ROOT / ".cache/compare"))
CAPTURE_ENDINGS = {".sr", ".vcd", ".fst", ".sal", ".dsl", ".csv", ".gz"}


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    add = parser.add_argument
    add("--release", default="557decf", help="any commit from 557decf on")
    add("--strips", type=int, default=300, help="how many seeded strips")
    add("--no-files", action="store_true", help="leave out the capture files")
    add("-k", metavar="TEXT", default="", help="only the inputs whose name has this text")
    add("--lines", type=int, default=4, help="differences to print for each input")
    return parser.parse_args()


def exported(release):
    """The folder with the release's files."""
    tree = CACHE / release / "tree"
    if not tree.exists():
        archive = subprocess.check_output(["git", "archive", release], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(tree, filter="data")
    return tree


def file_inputs(release_tree):
    """Each capture with no options, and each known-answer case with its own."""
    for folder in (release_tree / "captures", SHARED / "captures", SHARED / "formats"):
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder.parent).as_posix()
            if path.suffix in CAPTURE_ENDINGS:
                yield {"name": name, "file": str(path), "read": [], "demand": []}
            elif path.suffix == ".json":
                answer = json.loads(path.read_text())
                flags = {key: answer.get(key, []) for key in ("read", "demand")}
                if "capture" in answer and any(flags.values()):
                    yield {"name": name, "file": str(path.with_name(answer["capture"])), **flags}


def observe(tree, inputs):
    """The results of the code in `tree`, by the name of each input."""
    folders = (tree / name for name in ("src", "decoders", "encoder", "tests"))
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, folders))}
    command = [sys.executable, Path(__file__).with_name("observe.py"), CACHE / "strips"]
    output = subprocess.check_output(command, input=json.dumps(inputs), env=environment, text=True)
    return json.loads(output)


def release_results(release, inputs):
    stored = CACHE / release / "results.json"
    results = json.loads(stored.read_text()) if stored.exists() else {}
    if missing := [each for each in inputs if each["name"] not in results]:
        results |= observe(exported(release), missing)
        draft = stored.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(results))
        draft.replace(stored)
    return results


def differences(old, new, path=""):
    """A line for each value that differs."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from differences(old.get(key), new.get(key), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{index}]")
    elif isinstance(old, list) and isinstance(new, list):
        lost, added = ([each for each in a if each not in b] for a, b in ((old, new), (new, old)))
        yield f"{path}: lost {lost!s:.300}, added {added!s:.300}"
    elif old != new:
        yield f"{path}: {old!s:.300} -> {new!s:.300}"


def main():
    args = parse_arguments()
    inputs = [] if args.no_files else list(file_inputs(exported(args.release)))
    inputs += [{"name": f"strip {seed}.", "seed": seed} for seed in range(args.strips)]
    inputs = [each for each in inputs if args.k in each["name"]]
    old, new = release_results(args.release, inputs), observe(ROOT, inputs)
    differing = 0
    for name, result in new.items():
        if lines := list(differences(old[name], result)):
            differing += 1
            print(f"{name} {result.get('what', '')}: {len(lines)} differences")
            print(*(f"    {line}" for line in lines[: args.lines]), sep="\n")
    print(f"{differing} of {len(new)} inputs differ from {args.release}")
    return bool(differing)


if __name__ == "__main__":
    sys.exit(main())
