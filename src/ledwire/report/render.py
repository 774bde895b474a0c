"""Checks captures, and writes their reports in any of the `FORMATS`.

    texts = report_capture("strip.sr", Options(chip="ws2812b"), ["html", "json"]).texts

Each format's module is imported only when it is used, because imports are most of a short run.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ledwire import pipeline
from ledwire.errors import LedwireError
from ledwire.formats import Source
from ledwire.options import Options
from ledwire.report import outline, phrases
from ledwire.report.model import CheckedFile, ReportOptions
from ledwire.report.text import format_text
from ledwire.results import Report, json_opening, worst_verdict

if TYPE_CHECKING:
    from ledwire.report.html.recorder import RecordedLane

FORMATS = ("text", "json", "junit", "html", "markdown")

_DEFAULTS = ReportOptions()
_NO_CALLBACKS = pipeline.Callbacks()


class Rendered(NamedTuple):
    """The overall `result`, the report in each format, and any warnings about the options."""

    result: str
    texts: dict[str, str]
    files: Sequence[CheckedFile]
    warnings: Sequence[str] = ()


def report_capture(
    source: Source,
    options: Options,
    formats: Collection[str],
    report_options: ReportOptions = _DEFAULTS,
    callbacks: pipeline.Callbacks = _NO_CALLBACKS,
) -> Rendered:
    """Check a capture once, and return its report in each format. Raises LedwireError."""
    reports, recorded = _check(source, options, "html" in formats, callbacks)
    texts = {
        each: render_lanes(reports, each, report_options) for each in formats if each != "html"
    }
    warnings: Sequence[str] = ()
    if "html" in formats:
        from ledwire.report.html import render_html

        texts["html"], warnings = render_html(recorded, report_options)
    file = CheckedFile(reports[0].capture.file, reports)
    return Rendered(report_options.worst_result(reports), texts, [file], warnings)


def render_lanes(reports: Sequence[Report], format: str, options: ReportOptions) -> str:
    """Return the report on the lanes of one capture, in any format but HTML."""
    name = reports[0].capture.file
    if format == "json":
        return _json(capture_json(reports, options))
    if format == "junit":
        return _junit([CheckedFile(name, reports)], options)
    if format == "markdown":
        verbose = options._replace(verbose=True)
        return _markdown(outline.capture_outline(reports, phrases.shared_name(name), verbose))
    shown = phrases.shared_name(name) if name == "-" else name
    return format_text(outline.capture_outline(reports, shown, options), options)


def capture_json(reports: Sequence[Report], options: ReportOptions) -> dict[str, Any]:
    """Return one capture's JSON object, whose `result` takes `strict` and `safe` into account."""
    lanes = [report.to_dict() | {"result": options.result(report)} for report in reports]
    if len(lanes) == 1:
        return lanes[0]
    opening = json_opening(options.worst_result(reports))
    return {**opening, "verdict": worst_verdict(reports), "lanes": lanes}


def report_files(
    paths: Sequence[str | CheckedFile],
    options: Options,
    format: str,
    report_options: ReportOptions,
    progress: Callable[[float | None], None],
) -> Rendered:
    """Check several captures, and return one report with a row for each.

    A capture that cannot be checked gets a row with the reason. A `CheckedFile` among the `paths`
    is one that the caller has refused already.
    """
    files: list[CheckedFile] = []
    recorded: list[RecordedLane] = []
    callbacks = pipeline.Callbacks(lambda share: progress((len(files) + (share or 0)) / len(paths)))
    for path in paths:
        if isinstance(path, CheckedFile):
            files.append(path)
            continue
        try:
            reports, lanes = _check(path, options, format == "html", callbacks, len(paths))
        except LedwireError as error:
            files.append(CheckedFile(path, refusal=str(error)))
        else:
            files.append(CheckedFile(path, reports))
            recorded += lanes

    result = report_options.overall_result(files)
    warnings: Sequence[str] = ()
    if format == "html":
        from ledwire.report.html import render_files_html

        text, warnings = render_files_html(_without_folders(files), recorded, report_options)
    elif format == "json":
        text = _json({**json_opening(result), "files": [*_files_json(files, report_options)]})
    elif format == "junit":
        text = _junit(files, report_options)
    elif format == "markdown":
        text = _markdown(outline.files_outline(_without_folders(files), report_options))
    else:
        text = format_text(outline.files_outline(files, report_options), report_options)
    return Rendered(result, {format: text}, files, warnings)


def _check(
    source: Source, options: Options, for_html: bool, callbacks: pipeline.Callbacks, files: int = 1
) -> "tuple[list[Report], list[RecordedLane]]":
    if not for_html:
        return pipeline.check(source, options, callbacks), []
    from ledwire.report.html import check_and_record

    recorded = check_and_record(source, options, callbacks, files)
    return [lane.report for lane in recorded], recorded


def _without_folders(files: Sequence[CheckedFile]) -> list[CheckedFile]:
    """Drop the folders that all the files share, for a report that will be passed on."""
    from os import path

    try:
        folder = path.commonpath([path.dirname(path.abspath(file.name)) for file in files])  # noqa: PTH100, PTH120
    except ValueError:  # on Windows, files on different drives
        return list(files)
    names = [path.relpath(file.name, folder) for file in files]
    return [
        CheckedFile(name, file.reports, file.refusal and file.refusal.replace(file.name, name))
        for name, file in zip(names, files, strict=True)
    ]


def _files_json(files: Sequence[CheckedFile], options: ReportOptions) -> Iterable[dict[str, Any]]:
    for name, reports, refusal in files:
        yield capture_json(reports, options) if reports else {"file": name, "refusal": refusal}


def _json(document: dict[str, Any]) -> str:
    import json

    return json.dumps(document, indent=2) + "\n"


def _junit(files: Sequence[CheckedFile], options: ReportOptions) -> str:
    from ledwire.report.junit import render_junit

    return render_junit(files, options)


def _markdown(sections: Sequence[outline.Section]) -> str:
    from ledwire.report.markdown import format_markdown

    return format_markdown(sections)
