"""All the scripts of a deposit, and which of them calls which.

Only a few scripts are in memory at a time. Of the rest we keep a few kilobytes each: a bit for each
word in them, which says where a name cannot be.
"""

import bisect
import functools
import math
import re
import time
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath

from bootdiag.deposits.code.blocks import Block, blocks_of
from bootdiag.deposits.code.masks import Language
from bootdiag.deposits.code.notebooks import Listing
from bootdiag.deposits.code.script import STATA_START, Script, word

_BITS = 1 << 15
_MOST_CALLS = 24
_MOST_OPENED = 60
_RUNS: dict[Language, str] = {
    "stata": STATA_START + r"(?:do|run|include)\b",
    "r": r"\b(?:source|sys\.source|render|knit|rscript|\w*run\w*)\s*\(",
    "python": r"(?m)^[ \t]*+(?:import|from|%run)\b|\b(?:exec|run_path|import_module)\s*\(",
    "julia": r"\binclude\s*\(",
    "matlab": r"\brun\b",
}


class Parsed(Script):
    """A script with its blocks."""

    @cached_property
    def blocks(self) -> list[Block]:
        """Every block, by its start."""
        return blocks_of(self)

    @cached_property
    def runs(self) -> list[tuple[int, str]]:
        """Each statement that runs another script, and where."""
        found = re.finditer(_RUNS[self.language], self.code)
        return [(m.end() - 1, self[self.rest(m.end() - m[0].endswith("("))]) for m in found]

    def around(self, at: int) -> list[Block]:
        """The blocks that hold a position, from the inside."""
        self._check_time()
        index = bisect.bisect_right(self.blocks, at, key=lambda block: block.start) - 1
        found: list[Block] = []
        while index >= 0:
            found += [self.blocks[index]] * (at in self.blocks[index])
            index = self._outer[index]
        return found

    @cached_property
    def _outer(self) -> list[int]:
        """For each block, the last before it that is still open, or -1."""
        outer, stack = [], [-1]
        for index, block in enumerate(self.blocks):
            while stack[1:] and self.blocks[stack[-1]].end <= block.start:
                stack.pop()
            outer.append(stack[-1])
            stack.append(index)
        return outer


@dataclass(frozen=True)
class Place:
    """A position in a script."""

    script: Parsed
    at: int

    @cached_property
    def function(self) -> Block | None:
        """The function that holds it."""
        return next((b for b in self._around if b.kind == "function"), None)

    @cached_property
    def loops(self) -> list[Block]:
        """The loops that hold it within its function, from the inside."""
        start = self.function.start if self.function else 0
        return [b for b in self._around if b.kind == "loop" and b.start >= start]

    @cached_property
    def _around(self) -> list[Block]:
        return self.script.around(self.at)

    def sees(self, at: int) -> bool:
        """Whether what stands at another position is in this function or outside every other."""
        function = Place(self.script, at).function
        return function is None or self.at in function


class Project:
    """Scripts by name. `read` gives the code of a file again."""

    def __init__(self, read: Callable[[str], list[Listing]]) -> None:
        self._read = read
        self._words: dict[Language, dict[str, bytearray]] = {}
        self._speaking: dict[Language, list[bytearray]] = {}
        self._deadline, self._checks = math.inf, 0
        self.script = functools.lru_cache(_MOST_OPENED)(self._script)
        self._calls = functools.lru_cache(64)(self._find_calls)
        self.defines = functools.lru_cache(4096)(self._defines)

    def add(self, name: str, listing: Listing) -> None:
        """Note the words of a script."""
        bits = bytearray(_BITS // 8)
        for bit in map(_bit, set(re.findall(r"\w+", listing.raw))):
            bits[bit >> 3] |= 1 << (bit & 7)
        self._words.setdefault(listing.language, {})[name] = bits
        if re.search(r"(?i)boot|resampl", listing.raw + name):
            self._speaking.setdefault(listing.language, []).append(bits)

    def is_named_near_bootstrap(self, name: str, language: Language) -> bool:
        """Whether a script that speaks of a bootstrap may hold this name."""
        wanted = _bits(name)
        return any(_has(bits, wanted) for bits in self._speaking.get(language, ()))

    def forget(self, name: str, language: Language) -> None:
        """Leave a script out of the search for callers and values."""
        del self._words[language][name]

    def allow(self, seconds: float) -> None:
        """Start the clock for one script. No code that people write comes near it."""
        self._deadline = time.thread_time() + seconds

    def check_time(self) -> None:
        """Raises TimeoutError once the script's time is up."""
        self._checks += 1
        if self._checks % 16 == 0 and time.thread_time() > self._deadline:
            raise TimeoutError

    def mentioning(self, text: str, near: Script) -> Iterator[Parsed]:
        """The scripts in the language of `near` that may hold this text, the nearest first."""
        wanted = _bits(text)
        folder = PurePosixPath(near.name).parts

        def distance(name: str) -> int:
            pairs = zip(folder, PurePosixPath(name).parts, strict=False)
            return -sum(own == other for own, other in pairs)

        names = [name for name, bits in self._words[near.language].items() if _has(bits, wanted)]
        for name in sorted(names, key=distance)[: _MOST_OPENED // 2]:
            yield self.script(name, near.language)

    def callers(self, place: Place) -> list[Place]:
        """Where the function around a place is called, or else where its script is run."""
        function = place.function
        return self._calls(place.script.name, place.script.language, function and function.name)

    def included(self, place: Place) -> Iterator[Parsed]:
        """The scripts that have been run from this one before a place, the latest first."""
        script = place.script
        texts = [text for at, text in script.runs if at < place.at][::-1][:_MOST_CALLS]
        if script.language == "matlab":
            texts += re.findall(r"(?m)^[ \t]*+(\w++)[ \t;]*+$", script.code[: place.at])[::-1]
        stems = {_stem(name): name for name in self._words[script.language] if name != script.name}
        found = (stem for text in texts for stem in re.findall(r"[\w-]+", text) if stem in stems)
        for stem in list(dict.fromkeys(found))[:_MOST_CALLS]:
            yield self.script(stems[stem], script.language)

    def _script(self, name: str, language: Language) -> Parsed:
        listing = next(own for own in self._read(name) if own.language == language)
        return Parsed(name, listing, self.check_time)

    def _defines(self, function: str, name: str, language: Language) -> bool:
        scripts = self.mentioning(function, self.script(name, language))
        return any(_has_function(script, function) for script in scripts)

    def _find_calls(self, name: str, language: Language, function: str | None) -> list[Place]:
        own, found = self.script(name, language), []
        if function == "":
            return []
        for script in self.mentioning(function or own.stem, own):
            if function is None:
                places = _runs_of(own.stem, script) if script.name != name else iter(())
            elif script.name == name or not _has_function(script, function):
                places = _calls_of(function, script)
            else:
                continue
            for at in places:
                found.append(Place(script, at))
                if len(found) == _MOST_CALLS:
                    return found
        return found


def _bits(text: str) -> list[int]:
    return [_bit(part) for part in re.findall(r"\w+", text)]


def _has(bits: bytearray, wanted: list[int]) -> bool:
    return all(bits[bit >> 3] >> (bit & 7) & 1 for bit in wanted)


def _bit(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace")) % _BITS


@functools.lru_cache(1 << 16)
def _stem(name: str) -> str:
    return PurePosixPath(name).stem


def _has_function(script: Parsed, name: str) -> bool:
    return name in script.code and any(
        b.kind == "function" and b.name == name for b in script.blocks
    )


def _calls_of(function: str, script: Parsed) -> Iterator[int]:
    """A function's name may also be handed to another, which then calls it."""
    own = [b for b in script.blocks if b.kind == "function" and b.name == function]
    name, marks = re.escape(function), r"\w$`" + "." * (script.language != "python")
    for found in re.finditer(rf"{name}(?<![{marks}]{name})(?![\w!]|\.\w|\s*(?:<-|=))", script.code):
        line = script[script.line_span(found.start())]
        declares = re.match(r"(?:cap\w*\s+)?(?:pr\w*\s+drop|import|from|export|using)\b", line)
        if not declares and not any(found.start() in block for block in own):
            yield found.start()


def _runs_of(stem: str, script: Parsed) -> Iterator[int]:
    named = re.compile(rf"(?<![\w-]){re.escape(stem)}(?![\w-])")
    direct = [at for at, text in script.runs if named.search(text)]
    yield from direct
    if script.language == "matlab":
        alone = rf"(?m)(?:^|[;,])[ \t]*+({word(stem)})[ \t]*+(?:[;,]|$)"
        yield from (found.start(1) for found in re.finditer(alone, script.code))
    elif not direct and (listed := named.search(script.text)):
        # A master script often lists its parts, and runs them in a loop.
        looped = (at for at, _ in script.runs if Place(script, at).loops)
        yield from [at for at in looped if at > listed.start()][:1]
