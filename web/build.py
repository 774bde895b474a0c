"""Build the checker as a web page: python web/build.py FOLDER

FOLDER gets index.html and its files, for any static host, and ledwire.html, which holds all of
them in one file and works from disk.
"""

import argparse
import io
import json
import sys
import tempfile
import zipfile
from base64 import b64encode
from html import escape
from pathlib import Path
from string import Template

WEB = Path(__file__).resolve().parent
ROOT = WEB.parent
PACKAGES = [ROOT / "decoders/sk6812", ROOT / "encoder/ledwire_encoder", ROOT / "src/ledwire"]
# The form is made from this checkout's options, whether or not ledwire is installed.
sys.path[:0] = [str(package.parent) for package in PACKAGES]

import downloads  # noqa: E402
import fields  # noqa: E402
from ledwire import __version__  # noqa: E402
from ledwire.options import AUTO  # noqa: E402
from sk6812.chips import CHIPS  # noqa: E402

REPORT_STYLE = ROOT / "src/ledwire/report/html/page.css"
EXAMPLES = {
    "A healthy strip": ROOT / "captures/sk6812.sr",
    "0 bits too long": ROOT / "captures/faults/long-zero.sr",
    "An interrupt": ROOT / "captures/faults/interrupt.sr",
    "A faulty LED": ROOT / "captures/faults/faulty-led.sr",
}


def source(name: str) -> str:
    return (WEB / name).read_text(encoding="utf-8")


def package_archive() -> bytes:
    """Return a zip file of the three packages and of the two modules that the worker calls."""
    members = {name: WEB / name for name in ("checker.py", "fields.py")}
    for package in PACKAGES:
        for path in sorted(package.rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                members[path.relative_to(package.parent).as_posix()] = path
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, path in members.items():
            # A ZipInfo has a fixed date, so the same checkout always builds the same bytes.
            archive.writestr(zipfile.ZipInfo(name), path.read_bytes(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def chip_choices() -> str:
    return "".join(
        f'<option value="{escape(chip.id)}" title="{escape(chip.name)}">'
        f"{escape(chip.id.upper())}</option>"
        for chip in CHIPS
    )


def control_html(field: fields.FormField) -> str:
    label = f'<label for="{field.name}">{escape(field.label)}</label>'
    common = f'id="{field.name}" name="{field.name}" aria-describedby="{field.name}-help"'
    words = fields.with_field_names(field.help, fields.LABELS)
    words = words.replace("may be repeated", "separate several with commas")
    if field.name == "chip":
        guess = f'<option value="{AUTO}">Guess from the signal</option>'
        control = f"{label}<select {common}>{chip_choices()}{guess}</select>"
        words = "the type of LED; if you do not know it, take the last choice"
    elif field.control == "checkbox":
        control = f'<input {common} type="checkbox">{label}'
    elif field.control == "file":
        control = f'{label}<input {common} type="file">'
    else:
        control = f'{label}<input {common} type="text" placeholder="{escape(field.example)}">'
    sentence = escape(words[0].upper() + words[1:])
    return f'<div class="control">{control}<p id="{field.name}-help">{sentence}.</p></div>'


def page(runtime: dict[str, bytes], embedded: dict[str, bytes], licences: str) -> bytes:
    """Return the page. It loads the `runtime` files from beside it unless they are `embedded`."""
    by_name = {field.name: field for field in fields.FIELDS}
    main_fields = [by_name.pop(name) for name in fields.MAIN_LABELS]
    sizes = {name: len(data) for name, data in runtime.items()}
    text = Template(source("page.html")).substitute(
        style=REPORT_STYLE.read_text(encoding="utf-8") + source("page.css"),
        examples=" ".join(
            f'<button type="button" data-example="{path.name}">{title}</button>'
            for title, path in EXAMPLES.items()
        ),
        main_fields="\n".join(map(control_html, main_fields)),
        other_fields="\n".join(map(control_html, by_name.values())),
        chips=chip_choices(),
        version=__version__,
        licences=escape(licences),
        asset_list=json.dumps({"runtime": sizes, "embedded": bool(embedded)}),
        worker=source("worker.js"),
        embedded_assets="\n".join(
            f'<script id="asset:{name}" type="text/plain">{b64encode(data).decode()}</script>'
            for name, data in embedded.items()
        ),
        script=source("python.js") + source("page.js"),
    )
    return text.encode()


def site(cache: Path) -> dict[str, bytes]:
    """Return every file of the built page, by name."""
    runtime = downloads.pyodide_files(cache) | {
        "numpy.zip": downloads.numpy_archive(cache),
        "ledwire.zip": package_archive(),
    }
    assets = runtime | {path.name: path.read_bytes() for path in EXAMPLES.values()}
    texts = {"ledwire": (ROOT / "LICENSE").read_text(encoding="utf-8")} | downloads.licences(cache)
    licences = "\n\n".join(f"=== {part} ===\n\n{text.strip()}" for part, text in texts.items())
    return assets | {
        "LICENSES.txt": licences.encode(),
        "index.html": page(runtime, {}, licences),
        "ledwire.html": page(runtime, assets, licences),
    }


def write(files: dict[str, bytes], folder: Path, force: bool) -> None:
    """Write the files, replacing none until all of them are complete."""
    existing = [name for name in files if (folder / name).exists()]
    if existing and not force:
        raise downloads.BuildError(f"{folder / existing[-1]} exists: add --force to replace it")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as drafts:
        for name, data in files.items():
            Path(drafts, name).write_bytes(data)
        for name in files:
            Path(drafts, name).replace(folder / name)


def main() -> int:
    parser = argparse.ArgumentParser(description="Build the ledwire checker as a web page.")
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="where to write the page")
    parser.add_argument("--force", action="store_true", help="replace an earlier build")
    args = parser.parse_args()
    try:
        write(site(ROOT / ".cache/web"), args.folder, args.force)
    except (downloads.BuildError, OSError) as error:
        print(f"cannot build the page: {error}", file=sys.stderr)
        return 2
    print(f"Open {args.folder / 'ledwire.html'} in a browser, or put {args.folder} on a web host.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
