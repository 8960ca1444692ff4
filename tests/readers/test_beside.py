"""What comes with the replicates: estimates, standard errors, and the fields of each object."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from bootdiag.analyses.intake import take_files, take_json, unpack
from tests.support.files import LIMITS, A, B, assert_holds, lines, read, refusal, saved, taken

WIDE = "wage,hours\n" + lines("{},{}", A, B)
STATA = """
           y | Coefficient  Std. err.      t    P>|t|     [95% conf. interval]
-------------+----------------------------------------------------------------
       hours |       -.41        .51    -0.80   0.420    -1.412345    .6012345
        wage |       1.48        .61     2.43   0.016     .2812345    2.681234
------------------------------------------------------------------------------
"""
R = """Coefficients:
      Estimate Std. Error t value Pr(>|t|)
hours    -0.41       0.51    -0.8     0.42
wage      1.48       0.61     2.4  < 2e-16 ***
---
Signif. codes:  0 '***' 0.001 '**' 0.01
"""
LATEX = r"""\begin{tabular}{lc} \hline
 & \multicolumn{1}{c}{(1)} \\ \hline
hours & $-$0.41 \\
 & (0.51) \\ [1em]
wage & 1.48\sym{***} \\
 & (0.61) \\
\(N\) & 1200 \\ \hline
\end{tabular}"""
MODELS = ",(1),(2)\nwage,9,1.48***\n,(3),(0.61)\nhours,,-0.41\n,,(0.51)\n"


def pairs(objects):
    return [(found["estimate"], found["se"]) for found in objects]


@pytest.mark.parametrize(
    ("estimates", "options"),
    [
        (STATA, {}),
        (R, {}),
        (LATEX, {}),
        (MODELS, {"estimate_column": "(2)"}),
        ("hours,-0.41 (0.51)\nwage,1.48** (0.61)\n", {}),
        ("hours,wage\n-0.41,1.48***\n(0.51),(0.61)\n", {}),
        ('{"b": {"hours": -0.41, "wage": 1.48}, "se": {"wage": 0.61, "hours": 0.51}}', {}),
        ('{"hours": {"estimate": -0.41, "se": 0.51}, "wage": {"se": 0.61, "estimate": 1.48}}', {}),
        ("name,b,se,hc1\nwage,1.48,9,0.61\nhours,-0.41,9,0.51\n", {"se_column": "hc1"}),
        (
            "name,ols,ols_se,iv,iv_se\nwage,1,2,1.48,.61\nhours,3,4,-.41,.51",
            {"estimate_column": "iv"},
        ),
        ("wage,hours,se_hours,se_wage\n1.48,-0.41,0.51,0.61\n", {}),
        ("_b_wage,_b_hours,_se_wage,_se_hours\n1.48,-0.41,0.61,0.51\n", {}),
        (
            "term,statistic,(1)\nwage,estimate,1.48\nwage,std.error,(0.61)\n"
            "hours,estimate,-0.41\nhours,std.error,(0.51)\n",
            {},
        ),
        ("Name;Koeffizient;Standardfehler;t-Wert\nwage;1,48;0,61;2,4\nhours;-0,41;0,51;-0,8", {}),
        ("term,(1),\nwage,1.48**,\n\n,(0.61),\nhours,-0.41,\n,(0.51),\n", {}),
        ("term,(1),by\nwage,1.48**,me\n,(0.61),me\nhours,-0.41,me\n,(0.51),me\n", {}),
    ],
    ids=range(16),
)
def test_estimates_as_they_are_printed(estimates, options):
    assert pairs(read(WIDE, estimates, **options)) == [(1.48, 0.61), (-0.41, 0.51)]


@pytest.mark.parametrize(
    ("estimates", "words"),
    [
        (MODELS, "Set estimate_column"),
        ("name,estimate,original\nwage,1,2\nhours,3,4\n", "'estimate', 'original'"),
        ("name,estimate,se,robust_se\nwage,1,2,3\nhours,3,4,5\n", "Set se_column"),
        ("name,estimate,spread\nwage,1,0.2\nhours,3,0.4\n", "'spread' may hold"),
        ("name,estimate,variance\nwage,1,0.2\nhours,3,0.4\n", "square roots"),
        ("name,pvalue\nwage,0.1\nhours,0.3\n", "None of 'pvalue'"),
        ("wage,hours\n1,2\n3,4\n", "Label them"),
        (",wage,hours\nb,1,2\nse,3,4\neform,1,1\n", "exponentiated"),
        ("object,value\n" + lines("wage,{}\nhours,{}", A, B), "has 40 rows"),
        ("name,estimate,sd,robust\nwage,1,3.2,0.2\nhours,3,5.1,0.4\n", "'sd', 'robust'"),
        (",(1)\nwage,1.48***\n,-0.61\nhours,-0.41\n,-0.51\n", "under 'wage' has no name"),
    ],
    ids=range(11),
)
def test_estimates_that_could_be_misread_are_refused(estimates, words):
    assert words in refusal(WIDE, estimates)


def test_t_values_in_parentheses_are_no_standard_errors():
    table = '="",="(1)"\n="wage",="1.48*"\n="",="(2.4)"\n="hours",="0.41"\n="",="(0.8)"\n'
    assert pairs(read(WIDE, f'{table}="t statistics in parentheses"\n')) == [
        (1.48, None),
        (0.41, None),
    ]


def test_the_columns_that_were_and_were_not_used_are_named():
    (note,) = taken(WIDE, "term,b,sd,boot_se,p\nwage,1,9,2,0.1\nhours,3,9,4,0.2\n").reading["notes"]
    assert "estimate from 'b', se from 'boot_se', names from 'term'. Not used: 'sd', 'p'" in note


SES = np.round(np.random.default_rng(5).lognormal(size=(2, 40)), 3)
REQUEST = {
    "objects": [
        {"name": "wage", "label": "Wage", "estimate": 1500, "null": 900, "replicates": A.tolist()},
        {"name": "hours", "label": "Hours", "estimate": 0.1, "null": -1, "replicates": B.tolist()},
    ]
}
FOR_ALL = {"draw_type": "subsample", "sample_size": 400, "resample_size": 50, "joint": True}


def test_an_upload_is_the_same_request_as_its_json():
    clean = take_json("diagnostics", json.dumps(REQUEST | FOR_ALL).encode(), LIMITS)
    typed = {"estimate": "1500, 0.1", "null": "[900, -1]", "label": '["Wage", "Hours"]'}
    assert taken(WIDE, **typed, **FOR_ALL).input_sha256 == clean.input_sha256
    table = "object,label,estimate,null,draw_type\nhours,Hours,0.1,-1,subsample\n"
    table += "wage,Wage,1500,900,subsample\n"
    found = taken(WIDE, table, sample_size=400, resample_size=50, joint=True)
    assert (found.options, found.arrays) == (clean.options, clean.arrays)


LONG = "term,rep,estimate,std.error\n" + lines(
    "wage,{0},{1},{3}\nhours,{0},{2},{4}", range(1, 41), A, B, *SES
)
BOTH = "_b_x,_b_z,_se_z,_se_x\n" + lines("{},{},{},{}", A, B, *SES[::-1])
BACKWARDS = lines("hours,{0},{2}\nwage,{0},{1}", range(40, 0, -1), *SES[:, ::-1])
ARRAYS = saved(lambda f: savemat(f, {"draws": np.c_[A, B], "boot_se": SES.T}))


@pytest.mark.parametrize(
    ("replicates", "errors"),
    [
        (WIDE, "hours,wage\n" + lines("{},{}", *SES[::-1])),
        (WIDE, lines("{},{}", *SES)),
        (WIDE, "se_hours,wage_se\n" + lines("{},{}", *SES[::-1])),
        (LONG, LONG),
        (LONG, f"term,rep,value\n{BACKWARDS}"),
        (BOTH, BOTH),
        (ARRAYS, ARRAYS),
    ],
    ids=range(7),
)
def test_each_replicates_own_standard_error(replicates, errors):
    found = taken(replicates, ses=errors, estimate="[1500, 0]")
    for position, (values, own) in enumerate(zip((A, B), SES, strict=True)):
        assert unpack(found.arrays[f"replicates/{position}"]).tolist() == values.tolist()
        assert unpack(found.arrays[f"replicate_ses/{position}"]).tolist() == own.tolist()


def test_the_replicates_are_not_their_own_standard_errors():
    assert "replicates again" in refusal(WIDE, ses=WIDE, estimate="[1500, 0]")


def test_the_original_row_gives_its_standard_error_too():
    text = "b,se\n" + lines("{},{}", [0.25, *B], [0.75, *SES[0]])
    found = taken(text, ses=text, estimate_row="first")
    assert pairs(found.options["objects"]) == [(0.25, 0.75)]
    assert unpack(found.arrays["replicate_ses/0"]).tolist() == SES[0].tolist()


CUBE = np.random.default_rng(6).normal(size=(2, 20, 25))


def test_an_array_with_no_clear_side_needs_draw_axis():
    content = saved(lambda f: np.save(f, CUBE))
    assert "draw_axis" in refusal(content, shape_only=True)
    assert_holds(read(content, draw_axis=3, shape_only=True), *CUBE.reshape(40, 25))
    pooled = read(content, draw_axis="2, 3", shape_only=True)
    assert_holds(
        [{"replicates": np.sort(x["replicates"])} for x in pooled], *np.sort(CUBE.reshape(2, -1))
    )
    assert "from 1 to 3" in refusal(content, draw_axis=4, shape_only=True)
    assert_holds(read(lines("{},{}", A, B), draw_axis=1, shape_only=True), A, B)


def test_estimates_in_the_shape_of_the_objects():
    content, points = (
        saved(lambda f: savemat(f, {"irf": CUBE})),
        np.arange(40.0).reshape(2, 20) + 0.5,
    )
    text = pd.DataFrame(points).to_csv(index=False, header=False)
    for found in (read(content, text), read(content, estimate=points.tolist())):
        assert {x["estimate"]: x["replicates"][0] for x in found} == dict(
            zip(points.ravel(), CUBE[..., 0].ravel(), strict=True)
        )


def test_a_comparison_reads_its_files_alike():
    runs = {"first": [0.25, *B], "second": [0.25, *B[::-1]]}
    files = {side: lines("{}", values).encode() for side, values in runs.items()}
    found = take_files("comparisons", files, [("estimate_row", "first")], LIMITS)
    assert (found.options["objects"][0]["estimate"], found.reading["rows_used"]) == (0.25, 80)


@pytest.mark.parametrize(
    "estimates",
    [
        ",(1)\nwage,1.48***\n,(7.40)\nhours,0.41**\n,(2.10)\n",
        ",(1)\nwage,1.48***\n,(0.000)\nhours,0.41*\n,(0.073)\n",
        ",(1)\nwage,1.48\n,[0.020]\nhours,0.41\n,[0.300]\np-values in brackets,\n",
        'term,b\nwage,"1.48 (1.1, 1.9)"\nhours,"0.41 [-0.6, 1.2]"\n',
    ],
    ids=range(4),
)
def test_what_else_stands_in_parentheses_is_no_standard_error(estimates):
    assert pairs(read(WIDE, estimates)) == [(1.48, None), (0.41, None)]


def test_another_estimators_standard_errors_are_not_taken():
    text = "name,ols,ols_se,iv\nwage,1,0.2,1.48\nhours,-3,0.4,-0.41\n"
    assert "Set se_column" in refusal(WIDE, text, estimate_column="iv")


def test_unnamed_draws_find_their_errors_by_the_names_of_the_estimates():
    ses = "hours,wage\n" + lines("{},{}", abs(B), abs(A))
    estimates = "name,estimate,se\nwage,1500,700\nhours,0,1\n"
    found = taken(lines("{},{}", A, B), estimates, ses=ses)
    assert unpack(found.arrays["replicate_ses/0"]).tolist() == abs(A).tolist()
