"""Whichever parser takes a document, the values are those of Python's own."""

import json

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from bootdiag.errors import InputError
from bootdiag.limits import Limits
from bootdiag.readers.formats.json_text import parse_json

TEXTS = st.text('a:"\\{\ud800é\0', max_size=3)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**30), 10**30) | st.floats() | TEXTS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=8,
)


@given(VALUES, st.booleans())
def test_a_document_is_read_as_json_reads_it(value, escaped):
    text = json.dumps(value, ensure_ascii=escaped)
    assert repr(parse_json(text, "body", Limits())) == repr(json.loads(text))


@given(
    st.from_regex(r"-?(0|[1-9][0-9]{0,25})(\.[0-9]{1,40})?([eE][-+]?[0-9]{1,3})?", fullmatch=True)
)
@example("-0")
@example("1e999")
@example("2.4703282292062328e-324")
@example("9007199254740993.0000000000000000000001")
def test_a_number_is_rounded_as_json_rounds_it(text):
    assert repr(parse_json(text, "body", Limits())) == repr(json.loads(text))


@pytest.mark.parametrize("around", ["%s", "[%s]", "[1, %s]", '{"x": [[%s]]}', '{"x:": %s}'])
@pytest.mark.parametrize("twice", ['{"a": 1, "a": 1}', '{"a": {"b": 1}, "\\u0061": ":"}'])
def test_a_repeated_key_is_refused_wherever_it_is(around, twice):
    with pytest.raises(InputError, match="given twice"):
        parse_json(around % twice, "body", Limits())
