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
from bootdiag.kinds.registry import KINDS
from bootdiag.reports.downloads import DOWNLOADS, available
from bootdiag.requests.uploads import FileOptions
from bootdiag.settings import Settings

_ONLY_STORED = {"paper_id", "round", "objects"}
_OUTPUT = "Output"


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

    parameters = [*_parameters(kind, fields), *_output_parameters()]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__doc__ = inspect.getdoc(kind)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def _parameter(name: str, hint: Any, about: Any, default: Any = None) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=Annotated[hint, about])


def _parameters(kind: Kind[Any], fields: Mapping[str, str]) -> Iterable[inspect.Parameter]:
    first, *others = kind.files
    about = f"The {first.replace('_', ' ')} in any format, or a request in JSON, or - for stdin."
    yield _parameter(first, Path | None, typer.Argument(metavar="FILE", help=about))
    for name in others:
        about = f"A file of {name.replace('_', ' ')}."
        yield _parameter(name, Path | None, typer.Option(metavar="FILE", help=about))
    declared = kind.request.model_fields | kind.upload_fields.model_fields
    for name, description in fields.items():
        panel = "Reading the file" if name in FileOptions.model_fields else None
        panel = "Other" if name in Request.model_fields else panel
        hint = declared[name].annotation
        is_flag = any(bool in (part, *get_args(part)) for part in (hint, *get_args(hint)))
        metavar = None if is_flag else "VALUE"
        option = typer.Option(help=description, metavar=metavar, rich_help_panel=panel)
        yield _parameter(name, bool | None if is_flag else list[str] | None, option)


def _output_parameters() -> Iterable[inspect.Parameter]:
    for name, flag, hint, default, about in (
        ("as_json", "--json", bool, False, "Print what the API gives as result."),
        ("plots_to", "--plots", Path | None, None, "Write the plots to this folder."),
        ("plot_format", "--plot-format", PlotFormat, "svg", "The format of the plots."),
        ("tables_to", "--tables", Path | None, None, "Write the tables and draws to this folder."),
    ):
        yield _parameter(
            name, hint, typer.Option(flag, help=about, rich_help_panel=_OUTPUT), default
        )


def _run(kind: Kind[Any], paths: dict[str, Path], texts: list[tuple[str, str]], out: Json) -> None:
    settings = Settings(database_url=None, public_url=None)
    files = {name: read_input(path, name, settings) for name, path in paths.items()}
    limits = settings.limits
    read = functools.partial(take_files, kind.name, files, texts, limits)
    taken = guarded(read, kind.files[0], settings)
    with terminal.progress_bar("Computing") as progress:
        finished = execute(Work.of(taken), limits, progress)
    arrays, stored = {**taken.arrays, **finished.arrays}, finished.result
    wanted: list[PlotId] = []

    def file_of(plot: PlotId) -> str | None:
        if out["plots_to"] is None:
            return None
        wanted.append(plot)
        return str(out["plots_to"] / f"{plot}.{out['plot_format']}")

    result = with_plots(kind.name, stored, file_of)
    with terminal.progress_bar("Drawing") as progress:
        for done, plot in enumerate(wanted, 1):
            content = draw(kind.name, plot, plot.subject(stored), arrays, out["plot_format"])
            _write(out["plots_to"] / f"{plot}.{out['plot_format']}", content)
            progress(done / len(wanted))
    for file in available(stored) if out["tables_to"] else ():
        _write(out["tables_to"] / file, DOWNLOADS[file].write(kind.name, stored, arrays).encode())
    if out["as_json"]:
        sys.stdout.buffer.write(orjson.dumps(result, option=orjson.OPT_INDENT_2) + b"\n")
        return
    terminal.show(kind.name, result)
    for what in ("plots", "tables"):
        if out[f"{what}_to"]:
            terminal.say(f"The {what} are in {out[f'{what}_to']}.")


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
