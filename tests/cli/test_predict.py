"""`pysubgroup predict`."""

import csv
import io

import numpy as np
import pandas as pd
import polars
import pytest

from pysubgroup import DataError, DataWarning, SubgroupTree, load, read_table
from pysubgroup.datasets import load_gbsg2
from pysubgroup.reporting.export.predictions import safe_csv
from tests.cli.commands import QUICK, ROLES, refused, run, saved
from tests.trials import awkward_trial, fit, fit_gbsg2, formula


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.json"
    fit_gbsg2(cv_repeats=1).save(path)
    return path


def predicted(*arguments):
    rows = csv.reader(io.StringIO(run("predict", *arguments).stdout), quoting=csv.QUOTE_NONNUMERIC)
    return pd.DataFrame(columns=next(rows), data=list(rows))


def test_gbsg2(model, gbsg2):
    table, low = predicted(model, gbsg2, "--keep", "age"), load_gbsg2()["progrec"] <= 21
    assert list(table) == ["row", "age", "node", "rule", "effect", "hazard_ratio"]
    assert table["row"].tolist() == list(range(1, 687))
    assert table["age"].tolist() == load_gbsg2()["age"].tolist()
    assert table["node"].tolist() == np.where(low, 2, 3).tolist()
    coxph = np.where(low, -0.1177489939, -0.6501129866)
    assert table["effect"].to_numpy() == pytest.approx(coxph, abs=1e-8)
    assert table["hazard_ratio"].to_numpy() == pytest.approx(np.exp(coxph), abs=1e-8)


def test_three_arms_with_survival_and_a_recommendation(tmp_path):
    frame = awkward_trial(2)
    tree = fit(frame, formula("censored"), cv_folds=0, max_depth=3)
    tree.save(tmp_path / "m.json")
    options = ["--times", "5,12.5", "--recommend", "higher"]
    table = predicted(tmp_path / "m.json", saved(frame, tmp_path), *options)
    assert np.array_equal(table[["effect_B", "effect_C"]], tree.predict(frame))
    for arm in "ABC":
        curves = table[[f"survival_5_{arm}", f"survival_12.5_{arm}"]]
        assert np.array_equal(curves, tree.predict_survival(frame, [5, 12.5], arm))
    assert table["recommended"].tolist() == tree.recommend(frame).tolist()


def test_one_row_and_an_output_file(model, tmp_path):
    path = saved(pd.DataFrame({"id": ["é"], "PROGREC": [21]}), tmp_path)
    result = run("predict", model, path, "--keep", "id", "--out", tmp_path / "out.csv")
    assert result.stdout == "" and result.stderr.count("matched ignoring case") == 1
    assert pd.read_csv(tmp_path / "out.csv").iloc[0, :3].tolist() == [1, "é", 2]


def test_formulas_stay_text(tmp_path):
    cells = ["=cmd|' /C calc'!A0", "+1+1", "-2+3", "@SUM(1)", "\t=1", "\uff1d1"]
    frame = pd.DataFrame({"arm": ["=a", "@b"] * 30, "=g": cells * 10, "y": np.cos(range(60))})
    fit(frame, "y ~ arm | .", max_depth=0).save(tmp_path / "m.json")
    options = ["--keep", "=g", "--recommend", "lower"]
    result = run("predict", tmp_path / "m.json", saved(frame, tmp_path), *options)
    header, *rows = csv.reader(io.StringIO(result.stdout))
    assert header[1] == "'=g" and [row[1] for row in rows[:6]] == [f"'{cell}" for cell in cells]
    assert rows[0][-1] in ("'=a", "'@b") and "An apostrophe" in result.stderr


def test_numbers_are_left_alone_and_a_terminal_gets_no_control_characters():
    table = pd.DataFrame({"x": [-1.5, np.nan], "code": pd.Categorical(["-5", "a\x1b[2J"])})
    assert safe_csv(table) == '"x","code"\n-1.5,"-5"\n"","a\x1b[2J"\n'
    assert "a\\u001b[2J" in safe_csv(table, for_terminal=True)


def test_the_record_supplies_the_missing_codes_unless_others_are_given(tmp_path):
    frame = load_gbsg2()
    frame.loc[:4, ["progrec", "age"]], frame.loc[5:9, "progrec"] = -99, -98
    path, model = saved(frame, tmp_path), tmp_path / "m.json"
    run("fit", path, *ROLES, *QUICK, "--missing=-99,-98", "--save", model)
    assert refused("predict", model, path, "--missing", -99).endswith("codes in --missing.")
    expected = load(model).apply(frame.replace([-98, -99], np.nan))
    assert predicted(model, path, "--missing=-99,-98")["node"].tolist() == expected.tolist()
    assert predicted(model, path)["node"].tolist() == expected.tolist()
    harmless = saved(frame.tail(3).assign(age=-99), tmp_path, "new.csv")
    assert run("predict", model, harmless, "--missing", -98).stderr == ""


def test_the_library_refuses_a_forgotten_missing_code_too(tmp_path):
    frame = load_gbsg2()
    frame.loc[:4, "progrec"] = -99
    with pytest.warns(DataWarning, match="missing code"):
        read = read_table(saved(frame, tmp_path), missing=[-99])
    tree = SubgroupTree(cv_folds=0, max_depth=1).fit(read, "Surv(time, cens) ~ horTh | progrec")
    for new in (frame, polars.DataFrame({"progrec": [3.0, -99.0]})):
        with pytest.raises(DataError, match="'progrec' has '-99', which the fit read as missing"):
            tree.predict(new)
    assert list(tree.apply(frame[5:])) == list(tree.apply(read)[5:])


def test_a_forgotten_missing_code_in_an_adjustment_variable(tmp_path):
    frame = load_gbsg2()
    frame.loc[:4, "pnodes"] = -99
    path, model = saved(frame, tmp_path), tmp_path / "m.json"
    options = ["--adjust", "linear", "--max-depth", 0, "--missing", -99, "--save", model]
    run("fit", path, *ROLES, *QUICK, *options)
    assert len(predicted(model, path)) == 686
    assert "'pnodes' has '-99'" in refused("predict", model, path, "--times", 365, "--missing=")
    curves = predicted(model, path, "--times", 365)["survival_365_no"]
    blank = load(model).predict_survival(frame.replace(-99, np.nan), [365], "no")
    assert curves.tolist() == blank[365].tolist()


def test_the_fits_decimal_mark_holds_unless_the_file_shows_another(tmp_path):
    frame, model = load_gbsg2(), tmp_path / "m.json"
    frame["progrec"] = [f"{value:,}".replace(",", ".") for value in frame["progrec"]]
    path = saved(frame, tmp_path)
    run("fit", path, *ROLES, *QUICK, "--decimal", ",", "--save", model)
    new = saved(pd.DataFrame({"progrec": ["1.814"]}), tmp_path, "new.csv")
    assert predicted(model, new)["node"].tolist() == [3]
    assert predicted(model, new, "--decimal", ".")["node"].tolist() == [2]
    pointed = saved(pd.DataFrame({"progrec": ["1.814"], "bmi": [23.5]}), tmp_path, "other.csv")
    assert predicted(model, pointed)["node"].tolist() == [2]
    run("verify", model, path, "--decimal", ".", code=1)
    run("verify", model, path)


def test_one_subject_from_north_america(tmp_path):
    frame = pd.DataFrame({"arm": ["a", "b"] * 60, "region": ["NA"] * 40 + ["EU"] * 80})
    frame["y"] = np.cos(range(120)) + 9 * (frame["arm"] == "b") * (frame["region"] == "NA")
    model = tmp_path / "m.json"
    run("fit", saved(frame, tmp_path), "--formula", "y ~ arm | region", "--save", model)
    (effect,) = predicted(model, saved(frame.head(1), tmp_path, "new.csv"))["effect"]
    assert effect == pytest.approx(np.diff(frame.head(40).groupby("arm")["y"].mean())[0])


def test_refusals(model, gbsg2, tmp_path):
    other = saved(pd.DataFrame({"age": [50], "node": [1]}), tmp_path)
    assert "no column 'progrec'" in refused("predict", model, other)
    assert "not a pysubgroup record" in refused("predict", gbsg2, model)
    assert "higher or lower" in refused("predict", model, gbsg2, "--recommend", "yes")
    assert "--times must be" in refused("predict", model, gbsg2, "--times", "soon")
    assert "two columns named" in refused("predict", model, gbsg2, "--times", "1,1.0")
    assert "no column 'id'" in refused("predict", model, gbsg2, "--keep", "id")
    assert "is read by this command" in refused("predict", model, gbsg2, "--out", model)
