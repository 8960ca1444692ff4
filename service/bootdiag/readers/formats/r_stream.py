"""R's serialisation, as plain values. Nothing in it is evaluated.

`rdata` does the parsing. This adds the markers that it lacks, which the closures in a
`boot` object hold, and refuses lengths that the file cannot have.
"""

import sys
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType
from rdata.parser._parser import BYTECODE_SPECIAL_SET, get_altrep_name, parse_r_object_info
from rdata.parser._xdr import ParserXDR

from bootdiag.readers.frame import Source

_RAW, _WEAK_REFERENCE = 24, 23
_STAND_INS = {250: 253, 252: 253, 248: 249}  # base namespace, unbound value, package
_IN_BYTECODE = {kind.value for kind in BYTECODE_SPECIAL_SET}
_NUMERIC = {RObjectType.REAL, RObjectType.INT, RObjectType.LGL}
_DEPTH = 20_000  # a workspace is a linked list, which is parsed by recursion


class _Parser(ParserXDR):
    def __init__(self, data: bytes) -> None:
        super().__init__(memoryview(data), expand_altrep=False, altrep_constructor_dict={})
        self._size = len(data)

    def _parse_array_values(self, dtype: Any, length: int) -> Any:
        self._expect(length * np.dtype(dtype).itemsize)
        return super()._parse_array_values(dtype, length)

    def parse_int(self) -> int:
        return int.from_bytes(self.parse_string(4), signed=True)

    def parse_string(self, length: int) -> bytes:
        self._expect(length)
        return super().parse_string(length)

    def _parse_bytecode(self, reference_list: Any, bytecode_rep_list: Any = None) -> Any:
        if bytecode_rep_list is None:
            repeated = self.parse_int()
            self._expect(repeated)
            bytecode_rep_list = [None] * repeated
        return super()._parse_bytecode(reference_list, bytecode_rep_list)

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
    ) -> RObject:
        references = [] if reference_list is None else reference_list
        if info_int not in _IN_BYTECODE:
            start, flags = self.file.tell(), self.parse_int()
            if flags & 255 in {_RAW, _WEAK_REFERENCE}:
                return self._skipped(flags, references)
            if flags & 255 in _STAND_INS:
                self.file.seek(start + 3)
                self.file.write(bytes([_STAND_INS[flags & 255]]))
            self.file.seek(start)
            bytecode_rep_list = None  # code inside an ordinary object has its own table
        return super().parse_R_object(references, bytecode_rep_list, info_int)

    def _skipped(self, flags: int, references: list[RObject]) -> RObject:
        skipped = RObject(parse_r_object_info(flags), None, None)
        if flags & 255 == _RAW:
            self.parse_string(self.parse_int())
        else:
            references.append(skipped)
        if skipped.info.attributes:
            self.parse_R_object(references)
        return skipped

    def _expect(self, size: int) -> None:
        if not 0 <= size <= self._size - self.file.tell():
            raise EOFError


@dataclass(frozen=True)
class Value:
    """An R object. Compact sequences, such as 1:1e9, are expanded only when they are used."""

    raw: RObject
    source: Source

    @classmethod
    def parse(cls, data: bytes, source: Source) -> "Value":
        """The object in an XDR stream, after its two-byte mark."""
        depth = sys.getrecursionlimit()
        sys.setrecursionlimit(_DEPTH)
        try:
            return cls(_Parser(data).parse_all().object, source)
        finally:
            sys.setrecursionlimit(depth)

    @property
    def is_sequence(self) -> bool:
        """Whether it is a range such as 1:1e9, which is known without expanding it."""
        raw = self.raw
        is_compact = raw.info.type == RObjectType.ALTREP
        return is_compact and get_altrep_name(raw.value[0]).startswith(b"compact_")

    @cached_property
    def _plain(self) -> RObject:
        raw = self.raw.referenced_object or self.raw
        if raw.info.type != RObjectType.ALTREP:
            return raw
        about, state, attributes = raw.value
        name = get_altrep_name(about)
        if name.startswith(b"compact_"):
            self.source.check_cells(float(state.value[0]))
        elif name.startswith((b"wrap_", b"deferred_")):  # the values may be compact in turn
            state.value = (Value(state.value[0], self.source)._plain, state.value[1])
        info, value = DEFAULT_ALTREP_MAP[name](state)
        return RObject(info, value, attributes)

    def pairs(self) -> dict[str, "Value"]:
        """The entries of a linked list, by name."""
        found, link = {}, self.raw
        while link.info.type == RObjectType.LIST:
            if link.tag is not None:
                symbol = link.tag.referenced_object or link.tag
                found[_text(symbol.value)] = Value(link.value[0], self.source)
            link = link.value[1]
        return found

    def named(self) -> dict[str, "Value"]:
        """The parts of a list, by name or else by number."""
        if not (items := self.items()):
            return {}
        names = self.texts("names") or [""] * len(items)
        found: dict[str, Value] = {}
        for number, (name, item) in enumerate(zip(names, items, strict=True), 1):
            found[f"{name}.{number}" if name in found else name or str(number)] = item
        return found

    def attribute(self, name: str) -> "Value | None":
        """An attribute, such as `dim`."""
        attributes = self._plain.attributes
        return None if attributes is None else Value(attributes, self.source).pairs().get(name)

    def texts(self, attribute: str | None = None) -> list[str] | None:
        """The strings of a character vector, or of that attribute."""
        if attribute:
            return found.texts() if (found := self.attribute(attribute)) else None
        plain = self._plain
        return list(map(_text, plain.value)) if plain.info.type == RObjectType.STR else None

    def numbers(self) -> np.ndarray[Any, Any] | None:
        """A numeric vector or array, with NaN for NA."""
        if self._plain.info.type not in _NUMERIC:
            return None
        if (whole := self._long_integers()) is not None:
            return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
        with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
            values = np.ma.filled(np.ma.asarray(self._plain.value).astype(np.float64), np.nan) + 0.0
        sides = self.attribute("dim")
        return values if sides is None else values.reshape(sides._plain.value, order="F")

    def written(self) -> list[str] | None:
        """The text that a vector of dates, or of bit64's integers, stands for."""
        if (whole := self._long_integers()) is not None:
            return list(map(str, whole.tolist()))
        if "Date" in self.classes and (days := self.numbers()) is not None:
            dates = np.clip(np.nan_to_num(days), -1e6, 1e6).astype(np.int64).astype("M8[D]")
            return list(map(str, dates.ravel()))
        if "POSIXct" in self.classes and (seconds := self.numbers()) is not None:
            times = np.clip(np.nan_to_num(seconds), -1e11, 1e11).astype(np.int64).astype("M8[s]")
            return [str(time).removesuffix("T00:00:00") for time in times.ravel()]
        return None

    @property
    def is_null(self) -> bool:
        """Whether it is NULL."""
        return self._plain.info.type in {RObjectType.NIL, RObjectType.NILVALUE}

    @property
    def classes(self) -> list[str]:
        """Its class attribute."""
        return self.texts("class") or []

    def _long_integers(self) -> np.ndarray[Any, Any] | None:
        if self._plain.info.type != RObjectType.REAL or "integer64" not in self.classes:
            return None
        return np.asarray(self._plain.value, np.float64).view(np.int64)

    def items(self) -> list["Value"] | None:
        """The parts of a list."""
        if self._plain.info.type != RObjectType.VEC:
            return None
        return [Value(item, self.source) for item in self._plain.value]


def _text(string: RObject) -> str:
    encoding = "latin-1" if string.info.gp & CharFlags.LATIN1 else "utf-8"
    return str((string.value or b"").decode(encoding, errors="replace"))
