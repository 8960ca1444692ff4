"""A command for each kind of analysis. They run on this machine, with no server or database."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, get_args

import orjson
import typer

from bootdiag.analyses.execution import Work, execute
from bootdiag.analyses.intake import take_files
from bootdiag.analyses.plots import PlotFormat, PlotId, draw, with_plots
from bootdiag.cli import terminal
from bootdiag.cli.guarded import guarded
from bootdiag.kinds.kind import Json, Kind, Request
from bootdiag.kinds.objects import idle_fields
from bootdiag.kinds.registry import KINDS
from bootdiag.reports.downloads import DOWNLOADS, available
from bootdiag.requests.uploads import FileOptions
from bootdiag.settings import Settings

_ONLY_STORED = {"paper_id", "round", "objects"}
_OUTPUT = "Output"
_IDLE = "For the diagnosis of the method's own draws, in --json"
_FILES = {
    "replicates": "The replicates.",
    "estimates": "The estimates, if there are several.",
    "replicate_ses": "Each replicate's own standard error, for the studentized interval.",
}


def read_input(path: Path, field: str, settings: Settings) -> bytes:
    """A file's content, or standard input's for `-`. Reading stops at the limit."""
    with sys.stdin.buffer if str(path) == "-" else path.open("rb") as file:
        content = file.read(settings.max_body_bytes + 1)
    settings.check_bytes(len(content), field)
    return content


def command_for(kind_name: str) -> Callable[..., None]:
    """A kind's command. Its options are the fields of its route."""
    kind = KINDS[kind_name]
    fields = {k: v for k, v in kind.text_fields().items() if k not in _ONLY_STORED}

    def command(**given: Any) -> None:
        paths = {name: given[name] for name in kind.files if given[name] is not None}
        texts = [
            (name, str(value))
            for name in fields
            for value in (given[name] if isinstance(given[name], list) else [given[name]])
            if value is not None
        ]
        _run(kind, paths, texts, given)

    file, *options = _parameters(kind, fields)
    leading = {name: place for place, name in enumerate(kind.guide.leading)}
    options.sort(key=lambda option: leading.get(option.name, len(leading)))
    parameters = [file, *options, *_output_parameters()]
    parameters.sort(key=lambda option: option.name in idle_fields(kind))
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    opening = f"Example:  {kind.guide.example}\nRequired: {kind.guide.required}"
    command.__doc__ = f"{opening}\n\n{inspect.getdoc(kind)}"
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def _parameter(name: str, hint: Any, about: Any, default: Any = None) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=Annotated[hint, about])


def _about_file(kind: Kind[Any], name: str) -> str:
    return _FILES.get(name) or " ".join(str(kind.request.model_fields[name].description).split())


def _parameters(kind: Kind[Any], fields: Mapping[str, str]) -> Iterable[inspect.Parameter]:
    first, *others = kind.files
    about = f"{_about_file(kind, first)} Any format, or a request in JSON, or - for stdin."
    yield _parameter(first, Path | None, typer.Argument(metavar="FILE", help=about))
    for name in others:
        option = typer.Option(metavar="FILE", help=_about_file(kind, name))
        yield _parameter(name, Path | None, option)
    declared = kind.request.model_fields | kind.upload_fields.model_fields
    for name, description in fields.items():
        panel = "Reading the file" if name in FileOptions.model_fields else None
        panel = "Other" if name in Request.model_fields else panel
        panel = _IDLE if name in idle_fields(kind) else panel
        hint = declared[name].annotation
        is_flag = any(bool in (part, *get_args(part)) for part in (hint, *get_args(hint)))
        metavar = None if is_flag else "VALUE"
        option = typer.Option(help=description, metavar=metavar, rich_help_panel=panel)
        yield _parameter(name, bool | None if is_flag else list[str] | None, option)


def _output_parameters() -> Iterable[inspect.Parameter]:
    for name, flag, hint, default, about in (
        ("everything", "--all", bool, False, "Print each estimate's reasons and intervals too."),
        ("as_json", "--json", bool, False, "Print what the API gives as result."),
        ("plots_to", "--plots", Path | None, None, "Write the plots to this folder."),
        ("named_plots", "--named-plots", bool, False, "Name plots by estimate, not by number."),
        ("plot_format", "--plot-format", PlotFormat, "svg", "The format of the plots."),
        ("tables_to", "--tables", Path | None, None, "Write the tables and draws to this folder."),
    ):
        metavar = "FOLDER" if name.endswith("_to") else None
        option = typer.Option(flag, help=about, metavar=metavar, rich_help_panel=_OUTPUT)
        yield _parameter(name, hint, option, default)


def _run(kind: Kind[Any], paths: dict[str, Path], texts: list[tuple[str, str]], out: Json) -> None:
    settings = Settings(database_url=None, public_url=None)
    files = {name: read_input(path, name, settings) for name, path in paths.items()}
    limits = settings.limits
    read = functools.partial(take_files, kind.name, files, texts, limits)
    taken = guarded(read, kind.files[0], settings)
    with terminal.progress_bar("Computing") as progress:
        finished = execute(Work.of(taken), limits, progress)
    arrays, stored = {**taken.arrays, **finished.arrays}, finished.result
    wanted: dict[PlotId, Path] = {}
    taken_names: set[str] = set()

    def file_of(plot: PlotId) -> str | None:
        if out["plots_to"] is None:
            return None
        name = plot.file_name(plot.subject(stored)) if out["named_plots"] else str(plot)
        while name.casefold() in taken_names:  # Windows and macOS ignore case
            name = f"{(plot.position or 0) + 1}-{name}"
        taken_names.add(name.casefold())
        wanted[plot] = out["plots_to"] / f"{name}.{out['plot_format']}"
        return str(wanted[plot])

    result = with_plots(kind.name, stored, file_of)
    with terminal.progress_bar("Drawing") as progress:
        for done, (plot, path) in enumerate(wanted.items(), 1):
            _write(path, draw(kind.name, plot, plot.subject(stored), arrays, out["plot_format"]))
            progress(done / len(wanted))
    for file in available(stored) if out["tables_to"] else ():
        _write(out["tables_to"] / file, DOWNLOADS[file].write(kind.name, stored, arrays).encode())
    if out["as_json"]:
        sys.stdout.buffer.write(orjson.dumps(result, option=orjson.OPT_INDENT_2) + b"\n")
        return
    terminal.show(kind.name, result, everything=out["everything"])
    for what in ("plots", "tables"):
        if out[f"{what}_to"]:
            terminal.say(f"The {what} are in {out[f'{what}_to']}.")


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
