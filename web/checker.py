"""What the worker calls. It runs under Pyodide, and leaves all judging to the ledwire package.

Each function takes JSON text and returns JSON text, which has either the answer or a `refusal`.
"""

import contextlib
import html
import io
import json
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import fields

# The package imports these two when it first needs them. Nearly every check here does, and an
# import is slow under Pyodide, so they are loaded while the user is still choosing a file.
import ledwire.formats.sigrok
import ledwire.report.html  # noqa: F401
from ledwire import cli, pipeline
from ledwire.errors import LedwireError, NoVoltsError
from ledwire.formats import signatures
from ledwire.options import Options
from ledwire.report.layout import parse_layout
from ledwire.report.model import ReportOptions
from ledwire.report.opening import result_word
from ledwire.report.render import report_capture

_SUPPLY_NOT_USED = "The supply voltage was not used, because a logic capture shows no volts."
_FORMATS = ("html", "markdown", "json")
# A script, a style sheet or a tag. Everything between two of these is text.
_MARKUP = re.compile(r"(<script>.*?</script>|<style>.*?</style>|<[^>]*>)", re.DOTALL)


def check(request_json: str, on_progress: Callable[[float | None], None]) -> str:
    """Check the capture `file` with the values of the `form`. Returns the report in each format."""
    request = json.loads(request_json)
    return json.dumps(_answer(Path(request["file"]), request["form"], on_progress))


def _answer(
    path: Path, form: dict[str, Any], on_progress: Callable[[float | None], None]
) -> dict[str, str]:
    try:
        _refuse_fst(path)
        options = Options(**fields.keywords_from(form))  # type: ignore[arg-type]
        layout = parse_layout(form["layout"]) if form.get("layout") else None
        callbacks = pipeline.Callbacks(on_progress)
        report = report_capture(path, options, _FORMATS, ReportOptions(layout=layout), callbacks)
    except NoVoltsError:
        # The field is always in view, so people also fill it in for a logic capture.
        return {**_answer(path, {**form, "vdd": ""}, on_progress), "remark": _SUPPLY_NOT_USED}
    except LedwireError as error:
        return {"refusal": _reworded(str(error), fields.LABELS, [path.name])}
    lanes = report.files[0].reports
    names = [path.name, *(lane.capture.din for lane in lanes)]
    names += [probe.channel for lane in lanes for probe in lane.forwarding]
    page = _reworded_page(report.texts["html"], names)
    return {**report.texts, "html": page, "opening": result_word(report.result)}


def timing(arguments_json: str) -> str:
    """Run `ledwire timing` with a list of arguments. Returns its text."""
    out, messages = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(messages):
        status = cli.main(["timing", *json.loads(arguments_json)])
    if status == cli.EXIT_UNUSABLE:
        message = messages.getvalue().removeprefix("ledwire: ").strip()
        return json.dumps({"refusal": _reworded(message, fields.TIMING_LABELS)})
    return json.dumps({"text": _reworded(out.getvalue(), fields.TIMING_LABELS)})


def _refuse_fst(path: Path) -> None:
    """The FST reader is a second process, and a browser cannot start one."""
    with path.open("rb") as stream:
        if signatures.FST.match(stream.read(signatures.HEAD_BYTES)):
            raise LedwireError(
                f"{path} is an FST dump, which needs the ledwire command: "
                "install that, or let the simulator write a VCD"
            )


def _reworded(text: str, labels: Mapping[str, str], users_names: Iterable[str] = ()) -> str:
    """Name fields in place of flags, but leave alone a file or channel name that looks like one."""
    kept = [re.escape(name) for name in users_names if "--" in name]
    parts = re.split(f"({'|'.join(kept)})", text) if kept else [text]
    parts[::2] = [fields.with_field_names(part, labels) for part in parts[::2]]
    return "".join(parts)


def _reworded_page(page: str, users_names: Iterable[str]) -> str:
    escaped_names = [html.escape(name) for name in users_names]
    parts = _MARKUP.split(fields.without_timing_command(page))
    parts[::2] = [_reworded(text, fields.LABELS, escaped_names) for text in parts[::2]]
    return "".join(parts)
