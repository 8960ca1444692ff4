"""Judge a file's format by its content, and hand it to that format's reader."""

import contextlib
import dataclasses
import functools
import re
import warnings
from collections.abc import Collection, Iterator
from typing import Any

from bootdiag.errors import InputError
from bootdiag.readers.formats import archives
from bootdiag.readers.formats.compression import unpacked
from bootdiag.readers.formats.data_frames import read_parquet
from bootdiag.readers.formats.encoding import decode_table
from bootdiag.readers.formats.excel import read_excel
from bootdiag.readers.formats.json_tables import json_frame
from bootdiag.readers.formats.json_text import parse_json
from bootdiag.readers.formats.matlab import read_hdf5, read_matlab
from bootdiag.readers.formats.numpy_files import read_npy, read_npz
from bootdiag.readers.formats.stata import read_stata
from bootdiag.readers.formats.text import read_text
from bootdiag.readers.formats.variables import Variable, chosen
from bootdiag.readers.frame import Frame, Source, listing
from bootdiag.readers.labels import tidy

_HDF5 = b"\x89HDF\r\n\x1a\n"
_R = re.compile(rb"RD[XAB][23]\n|[XB]\n\0\0|A\n[23]\n\d{6}\n")
_STATA = re.compile(rb"<stata_dta>|[noqrs][\x01\x02]\x01")
_JSON = re.compile(r"""\s*(?:\{\s*["}']|\[(?!,|\d+,?\] |[^\W\d]\w*\]))""")
_NOT_READ = {
    rb"\x80[\x02-\x05]": "a Python pickle, which is never opened",
    rb"%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"ARROW1": "a Feather file",
    rb"\$FL[23]": "an SPSS file",
    rb"(?i)\s*<(?:!doctype|html|\?xml)": "a web page or XML",
    rb"version https://git-lfs": "a Git LFS pointer, and not the file itself",
}


def read_file(
    data: bytes, source: Source, request_keys: Collection[str] = ()
) -> Frame | dict[str, Any]:
    """The file's table or, for JSON that has one of `request_keys`, its fields."""
    content = _content(data, source, request_keys)
    if isinstance(content, dict):
        return content
    columns = [
        dataclasses.replace(c, name=c.name and tidy(c.name), label=c.label and tidy(c.label))
        for c in content.columns
    ]
    return dataclasses.replace(content, columns=columns)


def _content(data: bytes, source: Source, request_keys: Collection[str]) -> Frame | dict[str, Any]:
    data = unpacked(data, source.field, source.limits)
    if not data.strip():
        raise source.refusal("empty", "The file is empty. Check that saving it worked.")
    if archives.is_zip(data):
        return _zipped(data, source, request_keys)
    if (frame := _binary(data, source)) is not None:
        return frame
    for start, what in _NOT_READ.items():
        if re.match(start, data):
            raise source.refusal("unknown_format", f"This is {what}. Send the numbers, say as CSV.")
    if b"\0\0\0\0\0" in data[:4096].rstrip(b"\0"):
        return read_text("\1", source)  # no text has that, in any encoding
    text, notes = decode_table(data, source.field, source.encoding)
    if not _JSON.match(text):
        return read_text(text, source).noted(*notes)
    document = parse_json(text, source.field, source.limits)
    if isinstance(document, dict) and any(key in document for key in request_keys):
        return document
    with _as_damage("JSON", source):
        return json_frame(document, source).noted(*notes)


def _binary(data: bytes, source: Source) -> Frame | None:
    if _R.match(data):
        from bootdiag.readers.formats.r_data import read_r

        with _as_damage("R", source):
            return read_r(data, source)
    for form, found, read in (
        ("Stata", _STATA.match(data), read_stata),
        ("MATLAB", _HDF5 in (data[:8], data[512:520]), read_hdf5),
        ("MATLAB", re.match(rb"MATLAB \d\.\d MAT-file", data), read_matlab),
        ("NumPy", data.startswith(b"\x93NUMPY"), read_npy),
        ("Parquet", data.startswith(b"PAR1") and b"\0" in data[:4096], read_parquet),
        ("Excel", data.startswith(b"\xd0\xcf\x11\xe0"), read_excel),
    ):
        if found:
            with _as_damage(form, source):
                return read(data, source)
    return None


def is_document(files: Collection[str]) -> bool:
    """Whether a zip with these members is one file of data, and no folder."""
    workbook = any(name.startswith("xl/workbook") for name in files) or "mimetype" in files
    return (
        workbook
        or ".frameinfo" in files
        or bool(files and all(re.fullmatch(r"[^/]+\.npy", name) for name in files))
    )


def _zipped(data: bytes, source: Source, request_keys: Collection[str]) -> Frame | dict[str, Any]:
    files = archives.members(data, source)
    if ".frameinfo" in files:  # Stata's .dtas, a set of frames
        frames = {
            name.partition("~")[0]: Variable(len(dta), functools.partial(read_stata, dta, source))
            for name, dta in files.items()
            if name.endswith(".dta")
        }
        with _as_damage("Stata", source):
            return chosen("dta", frames, source)
    if is_document(files):
        if next(iter(files)).endswith(".npy"):
            with _as_damage("NumPy", source):
                return read_npz(files, source)
        with _as_damage("Excel", source):
            return read_excel(data, source, "ods" if "mimetype" in files else "xlsx")
    if len(files) == 1 and not archives.is_zip(inner := next(iter(files.values()))):
        return read_file(inner, source, request_keys)
    raise source.refusal(
        "ambiguous",
        f"This zip holds {listing(files) or 'nothing'}. Send one file, or use bootdiag submit.",
    )


@contextlib.contextmanager
def _as_damage(form: str, source: Source) -> Iterator[None]:
    """A library can fail in any way on a damaged file, and its message may quote the data."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        message = f"This {form} file declares more data than fit in memory. Save it again."
        raise source.refusal("too_costly", message) from None
    except BaseException:  # a panic in Rust code is no Exception
        raise source.damaged(form) from None
