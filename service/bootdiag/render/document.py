"""A result as plain blocks in reading order, which the terminal, the library and the page show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bootdiag.render import advice, diagnosis, for_print, overview
from bootdiag.render.diagnosis import Json, Tone
from bootdiag.render.section import Section
from bootdiag.render.table import Table
from bootdiag.stats import wording


@dataclass(frozen=True)
class Headline:
    """What to do, in a few words."""

    words: str
    tone: Tone


@dataclass(frozen=True)
class Paragraph:
    """Plain text, perhaps about named estimates."""

    text: str
    subject: str = ""
    tone: Tone | None = None
    remedy: str | None = None
    """A kind of analysis to link to."""


Block = Headline | Paragraph | Table
_NAMED = {
    "Revise": "Revise {}",
    "Check the input": "Check the input of {}",
    "Send the estimate too": "Send the estimate of {} too",
}


def blocks(
    section: Section | None, result: Json, *, advises: bool | None = None, everything: bool = False
) -> list[Block]:
    """The whole result.

    Args:
        section: What its kind says, if anything.
        result: Its JSON. `input` may be absent.
        advises: Whether to give the verdict on its objects. By default, only without a section.
        everything: Whether each of several objects gets its own tables too.
    """
    objects = result.get("objects", ()) if advises or section is None else ()
    found: list[Block] = [*of_section(section), *warnings(result)] if section else []
    if objects:
        whole = diagnosis.overall(objects)
        if not section or section.headline != whole.words:
            found.append(Headline(about(objects, whole.words), whole.tone))
        found += of_object(objects[0]) if len(objects) == 1 else of_several(result)
    for name, one in zip(diagnosis.titles(objects), objects, strict=True):
        if everything and len(objects) > 1:
            own = diagnosis.verdict(one)
            found += [Headline(named(name, own.words), own.tone), *of_object(one)]
    if "input" in result:
        found.append(Paragraph(diagnosis.how_read(result["input"], objects)))
    return found


def about(objects: Sequence[Json], words: str) -> str:
    """A headline that names its estimate. One about several already does."""
    only = objects[0]
    if objects[1:] or not (only["name"] or only.get("label")):
        return words
    return named(wording.clipped(diagnosis.title(only, 0)), words)


def named(name: str, words: str) -> str:
    """One object's headline, with its name."""
    verb, _, rest = words.partition(": ")
    return f"{_NAMED[verb].format(name)}: {rest}" if verb in _NAMED else f"{name}: {words}"


def of_section(section: Section) -> list[Block]:
    """A kind's own words and tables."""
    return [
        Headline(section.headline, section.shown_tone),
        *map(Paragraph, (*section.paragraphs, *section.suggestions)),
        *section.tables,
        *[Paragraph(f"Method: {section.citation}.")] * bool(section.citation),
    ]


def of_object(found: Json) -> list[Block]:
    """One object's advice, its tables and its warnings."""
    return [*words_of_object(found), *tables_of_object(found), *notes_of_object(found)]


def words_of_object(found: Json) -> list[Paragraph]:
    """What to do, why, and what is off."""
    if (judged := found["verdict"]) is None:
        return [Paragraph(diagnosis.summary(found))]
    causes = [
        Paragraph(f"{cause['message']} {advice.explained(cause)}", remedy=cause["remedy"])
        for cause in judged["causes"]
    ]
    if judged["action"] == "check_input":
        return causes
    return [Paragraph(judged["advice"]), Paragraph(judged["finding"]), *causes]


def tables_of_object(found: Json) -> list[Table]:
    """None for input that needs checking, since they would be read as advice."""
    if not diagnosis.is_advised(found):
        return []
    quantiles = for_print.quantiles_tables([("Replicates", found)])
    return [diagnosis.intervals_table(found), diagnosis.normals_table(found), *quantiles]


def notes_of_object(found: Json) -> list[Paragraph]:
    """The figures that come on request, and the warnings."""
    further = diagnosis.further(found) if diagnosis.is_advised(found) else []
    said = map(Paragraph, (*diagnosis.how_drawn(found), *further))
    return [*said, *warnings({"warnings": diagnosis.warnings(found)})]


def of_several(result: Json) -> list[Block]:
    """The advice on a table of estimates, and the tables that show them all."""
    objects = result["objects"]
    return [*words_of_several(objects), overview.table(objects), *after_overview(result)]


def words_of_several(objects: Sequence[Json]) -> list[Paragraph]:
    """The advice, each piece with the estimates that it concerns."""
    names = diagnosis.titles(objects)
    return [
        Paragraph(one.message, advice.subject(one, names), one.tone, one.remedy)
        for one in advice.advice(objects)
    ]


def after_overview(result: Json) -> Iterator[Paragraph | Table]:
    """The numbers to print that the advice did not give, and the joint results."""
    objects = result["objects"]
    yield from advice.tables(objects, diagnosis.titles(objects))
    if joint := result.get("joint"):
        if joint["rows_used"]:
            yield overview.joint_table(objects, joint)
        yield from warnings(joint)


def warnings(found: Json) -> list[Paragraph]:
    """The warnings of a result, or of a part of one."""
    return [Paragraph(one["message"], "Warning", "open") for one in found.get("warnings", ())]
