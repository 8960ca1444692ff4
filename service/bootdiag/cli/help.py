"""Help as plain text. It loads no styling library, suits any console, and can be copied from."""

import inspect
from collections.abc import Iterable, Iterator
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

_Row = tuple[str | None, str, str]
"""A heading, a term and its description."""
_WIDEST_TERM = 26


class Command(TyperCommand):
    """A command whose options are listed under their headings."""

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        for paragraph in inspect.cleandoc(self.help or "").split("\n\n"):
            formatter.write_paragraph()
            with formatter.indentation():
                if paragraph.startswith("Example:"):  # a wrapped command would not run
                    examples, heading, required = paragraph.partition("Required: ")
                    formatter.write("".join(f"  {line}\n" for line in examples.splitlines()))
                    if required:
                        formatter.write_dl([(heading.strip(), required)], col_spacing=1)
                else:
                    formatter.write_text(paragraph)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write(_parameters(self, ctx), "Options", formatter)


class Group(TyperGroup):
    """Commands, listed under their headings."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        commands = (
            (_heading(command), name, command.get_short_help_str(200))
            for name, command in self.commands.items()
            if not command.hidden
        )
        _write(commands, "Commands", formatter)
        _write(_parameters(self, ctx), "Options", formatter)


def plain(app: typer.Typer) -> typer.Typer:
    """The application, with this help for each of its commands and of its groups' commands."""
    app.info.cls = Group
    for command in app.registered_commands:
        command.cls = Command
    for group in app.registered_groups:
        if group.typer_instance:
            plain(group.typer_instance)
    return app


def _heading(part: Any) -> str | None:
    heading = getattr(part, "rich_help_panel", None)
    return heading if isinstance(heading, str) else None


def _parameters(command: Any, ctx: Any) -> Iterator[_Row]:
    for parameter in command.get_params(ctx):
        if record := parameter.get_help_record(ctx):
            term, about = record
            if parameter.param_type_name == "argument":
                yield "Arguments", term.partition(" <")[0], about  # without Python's type
            else:
                yield _heading(parameter), term, about


def _write(rows: Iterable[_Row], usual: str, formatter: Any) -> None:
    sections: dict[str, list[tuple[str, str]]] = {}
    for heading, term, about in rows:
        sections.setdefault(heading or usual, []).append((term, about))
    for heading, terms in sections.items():
        with formatter.section(heading):
            formatter.write_dl(terms, col_max=_WIDEST_TERM)
