"""Telling files of draws from data, and finding their estimates."""

import io
import os
import unicodedata
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

RNG = np.random.default_rng(14)
CENTRES = np.array([0.5, -2.0, 30.0])
DRAWS = CENTRES + RNG.normal(size=(200, 3)) * [0.1, 0.3, 2]
LOOP = "for (b in 1:200) z[b, ] <- f(d[sample(n, replace = TRUE), ])\n"


def csv(values, header="", separator=","):
    rows = (separator.join(map(str, row)) for row in np.reshape(values, (len(values), -1)))
    return "\n".join([*[header] * bool(header), *rows])


def saved(save, *arguments, **named):
    save(buffer := io.BytesIO(), *arguments, **named)
    return buffer.getvalue()


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def listed(found):
    return {f["file"]: (f["estimates"], f["guess"]) for f in found.to_dict()["files"]}


def test_a_pair_is_guessed_only_if_the_estimates_lie_among_the_draws(scanned):
    found = scanned(
        {
            "a/theta_boot.txt": csv(DRAWS.T, separator="\t"),
            "a/theta.txt": csv(CENTRES),
            "a/theta_boot_se.txt": csv(DRAWS.std(axis=0)),
            "b/beta_boot.csv": csv(DRAWS),
            "b/beta.csv": csv(CENTRES + np.array([0, 0, 20])),
            "c/gamma_boot.csv": csv(DRAWS),
            "c/gamma_hat.csv": csv(CENTRES),
            "c/gamma_main.csv": csv(CENTRES + 0.1),
        }
    )
    assert listed(found) == {
        "a/theta_boot.txt": ("a/theta.txt", True),
        "b/beta_boot.csv": (None, True),
        "c/gamma_boot.csv": (None, True),
    }


def test_the_code_that_writes_a_file_tells_what_it_holds(scanned):
    code = LOOP + 'write.csv(z, paste0("out/fit_", spec, ".csv"))'
    files = {"main.R": code, "out/fit_iv.csv": csv(DRAWS), "out/noise.csv": csv(DRAWS)}
    assert listed(scanned(files)) == {"out/fit_iv.csv": (None, True)}


def test_a_run_0_is_the_estimate(scanned):
    rows = np.column_stack([np.arange(201), np.vstack([CENTRES, DRAWS])])
    (item,) = scanned({"bootstrap/main.csv": csv(rows, "run,a,b,c")}).items
    assert (item.fields, item.draws, item.objects) == ({"estimate_row": "first"}, 200, tuple("abc"))


def test_a_long_table_with_several_columns_of_draws(scanned):
    rows = [
        f"{b + 1},2020-03-0{t + 1},{DRAWS[b, t]},{2 * DRAWS[b, t]}"
        for b in range(200)
        for t in range(3)
    ]
    points = [f"2020-03-0{t + 1},{CENTRES[t]},{2 * CENTRES[t]}" for t in range(3)]
    (item,) = scanned(
        {
            "x_bootstrap_path.csv": "\n".join(["id,date,with,without", *rows]),
            "x_model_path.csv": "\n".join(["date,with,without", *points]),
        }
    ).items
    assert (len(item.objects), item.draws, item.files["estimates"]) == (6, 200, "x_model_path.csv")


def test_only_the_draws_are_taken_from_a_workspace(scanned):
    data = RNG.normal(size=(500, 4))
    found = scanned(
        {
            "all.mat": saved(
                savemat, {"X": data, "beta_boot": DRAWS, "beta": CENTRES, "nboot": 200}
            ),
            "run_bootstrap.mat": saved(savemat, {"X": data, "out": {"bootIRF": DRAWS, "e": data}}),
            "data.npz": saved(np.savez, X=data, y=data[:, 0]),
        }
    )
    assert [(item.name, item.fields["sheet"], item.draws) for item in found.items] == [
        ("all.mat", "beta_boot", 200),
        ("run_bootstrap.mat", "out.bootIRF", 200),
    ]


DATA = {
    "wages.csv": csv(DRAWS, "wage,hours,tenure"),
    "bootstrap/survey.csv": csv(np.c_[RNG.integers(18, 65, 200), DRAWS], "age,a,b,c"),
    "bootstrap_sample.csv": csv(DRAWS[RNG.integers(200, size=200)], "a,b,c"),
    "boot_path.csv": csv(DRAWS.cumsum(axis=0), "a,b,c"),
    "boot_bands.csv": csv(np.sort(DRAWS, axis=1), "lower,mid,upper"),
    "irf_boot.csv": csv(np.sort(DRAWS, axis=1), "lower,mid,upper"),
    "boot_ids.csv": csv(RNG.integers(50, size=(200, 50))),
    "bootstrap_counts.csv": csv(RNG.integers(5, size=(200, 9))),
    "halton_draws.csv": csv(RNG.random((200, 3))),
    "booth_votes.csv": csv(DRAWS),
    "bootstrap.log.txt": "Bootstrap replications (50)\n----+--- 1 ---+--- 2\n",
    "boot_by_town.csv": "town,b\n"
    + "\n".join(f"{chr(97 + i % 26)}{chr(97 + i // 26)},{x}" for i, x in enumerate(DRAWS[:, 0])),
}


def test_no_file_of_data_is_taken_for_draws(scanned):
    found = scanned({**DATA, "main.R": LOOP})
    assert (found.items, found.unread, found.others) == ([], {}, len(DATA))


def test_only_a_file_that_says_it_holds_draws_is_known_to(scanned):
    """Anything else is a guess, and so is never sent."""
    rows = [f"{name},{x},{CENTRES[i]}" for i, name in enumerate("abc") for x in DRAWS[:, i]]
    found = scanned(
        {
            "saved.npz": saved(np.savez, replicates=DRAWS, estimate=CENTRES),
            "income.npz": saved(np.savez, income=DRAWS[:, 0], estimate=0.5),
            "forecasts.csv": "\n".join(["firm,earnings,estimate", *rows]),
        }
    )
    assert [item.name for item in found.items if item.known_by != "guess"] == ["saved.npz"]


def test_a_file_for_each_round_is_no_set_of_draws(scanned):
    files = {f"boot/coef_boot_{b}.csv": csv(RNG.normal(size=60)) for b in range(1, 31)}
    found = scanned({**files, "main.R": LOOP.replace("200", "30")})
    assert found.items == []
    assert set(found.unread) == set(files)
    assert "one round" in found.unread["boot/coef_boot_1.csv"]


@pytest.mark.parametrize(("rows", "sets"), [(200, 3), (60, 0)])
def test_many_numbered_files_are_draws_if_they_have_a_row_for_each_round(
    scanned, monkeypatch, rows, sets
):
    monkeypatch.setattr("bootdiag.deposits.sets._MOST_ALIKE", 3)
    found = scanned({f"coef_boot_{i}.csv": csv(DRAWS[:rows]) for i in range(3)} | {"a.R": LOOP})
    assert (len(found.items), len(found.unread)) == (sets, 3 - sets)


def test_draws_that_cannot_be_read_are_listed_with_the_cause(scanned):
    found = scanned(
        {
            "boot.pkl": b"\x80\x04",
            "boot_cut.mat": saved(savemat, {"b": DRAWS})[:300],
            "code.zip": zipped({"main.do": "bsample"}),
            "raw.zip": zipped({"wages.csv": "1"}),
        }
    )
    assert list(found.unread) == ["boot.pkl", "boot_cut.mat", "code.zip"]
    assert found.others == 1


def test_names_are_the_same_on_every_system(scanned):
    """A Mac spells accents apart, and a manifest from Windows has backslashes and any case."""
    apart = unicodedata.normalize("NFD", "Résultats/é.csv")
    manifest = "[[analysis]]\nreplicates = 'résultats\\É.CSV'\nshape_only = true"
    found = scanned({apart: csv(DRAWS), "bootdiag.toml": manifest.encode("utf-16"), "._é.R": LOOP})
    assert [item.name for item in found.items] == ["Résultats/é.csv"]
    assert found.code == []


def test_names_that_no_terminal_should_get(scanned):
    names = [os.fsdecode(b"caf\xe9.R"), os.fsdecode(b"caf\xe8.R"), "a\x1b[2J\n.R"]
    found = scanned(dict.fromkeys(names, LOOP))
    assert [b.file for b in found.code] == ["a?[2J?.R", "caf? (2).R", "caf?.R"]


@pytest.mark.parametrize("suffix", ["csv", "dta", "mat", "rds", "npz", "xlsx", "json", "parquet"])
def test_a_damaged_file_never_stops_the_scan(scanned, suffix):
    starts = {"mat": b"MATLAB 5.0 MAT-file", "rds": b"\x1f\x8b", "dta": b"<stata_dta>"}
    start = starts.get(suffix, b"PK\x03\x04" if suffix in {"npz", "xlsx"} else b"")
    files = {f"boot{i}.{suffix}": start + RNG.bytes(400 * i) for i in range(4)}
    assert scanned(files).items == []
