"""What Stata's prefix commands save, written after the layout in its manual."""

import struct

import numpy as np
import pandas as pd
import pytest

from bootdiag import diagnose
from tests.support.files import A, B, assert_holds, data, read, refusal, saved, taken

SINGLE = B.astype(np.float32)


def dta(columns, **characteristics):
    """Format 118, with the characteristics of each variable or of `_dta`."""
    content = saved(lambda f: pd.DataFrame(columns).to_stata(f, version=118, write_index=False))
    records = b""
    for variable, own in characteristics.items():
        for name, text in own.items():
            record = (
                struct.pack("129s129s", variable.encode(), name.encode()) + f"{text}\0".encode()
            )
            records += b"<ch>" + struct.pack("<I", len(record)) + record + b"</ch>"
    at = content.index(b"<map>") + len(b"<map>")
    offsets = np.frombuffer(content, "<u8", 14, at) + np.uint64(len(records)) * (np.arange(14) > 8)
    content = content[:at] + offsets.astype("<u8").tobytes() + content[at + 14 * 8 :]
    return content.replace(b"<characteristics>", b"<characteristics>" + records)


def term(name, observed, equation="y"):
    return {"colname": name, "expression": f"[{equation}]_b[{name}]", "observed": observed}


FACTOR = dta(
    {"_bs_1": np.zeros(40, np.float32), "_bs_2": SINGLE, "y_b_cons": SINGLE * 2},
    _dta={"bs_version": 3},
    _bs_1=term("1b.region", 0),
    _bs_2=term("2.region", 0.1),
    y_b_cons=term("_cons", 0.2),
)


def test_terms_have_their_labels_and_a_base_level_is_left_out():
    assert [found["label"] for found in read(FACTOR)] == ["2.region", "_cons"]
    assert "'1b.region'" in taken(FACTOR).reading["notes"][0]
    assert_holds(read(FACTOR, column="2.region"), SINGLE)
    for given in ({"se": "[5, 6]"}, {"se": "[0, 5, 6]"}):
        assert [found["se"] for found in read(FACTOR, **given)] == [5, 6]


def test_the_levels_in_statas_own_table_find_their_terms():
    printed = """     y | Coefficient  Std. err.      z
-------+-------------------------
region |
    2  |         .1          5    .02
       |
 _cons |         .2          6    .03
---------------------------------
"""
    assert [found["se"] for found in read(FACTOR, printed)] == [5, 6]


def test_ties_with_the_estimate_count_at_the_precision_of_a_float():
    values = np.random.default_rng(0).choice([0.1, 0.2, 0.3, 0.4, 0.5, 0.7], 200)
    (found,) = read(dta({"m": values.astype(np.float32)}, m={"observed": 0.3}))
    assert found["estimate"] == 0.3
    exact, from_file = (diagnose(x, 0.3).intervals for x in (values, found["replicates"]))
    assert from_file.bias_corrected.lower == pytest.approx(exact.bias_corrected.lower)
    assert np.count_nonzero(found["replicates"] == 0.3) == np.count_nonzero(values == 0.3) > 0


@pytest.mark.parametrize(("mark", "name"), [("jk_version", "jackknife"), ("pm_version", "permute")])
def test_other_prefixes_are_refused_by_name(mark, name):
    content = dta({"b": SINGLE}, _dta={mark: 1}, b={"observed": 0.1})
    assert f"Stata's {name}" in refusal(content, shape_only=True)
    assert data(content, ["b"]).reading.rows_used == 40


def test_the_formats_of_stata_18():
    content = dta({"a": A, "b": B}).replace(b"<release>118", b"<release>120")
    assert_holds(read(content, shape_only=True), A, B)
