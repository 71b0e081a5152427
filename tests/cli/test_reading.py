"""ADaM from the command line, and the record's memory of how its file was read."""

import io
import json
import re
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest

from pysubgroup import SubgroupTree, load, read_adam
from tests.cli.commands import fit_json, refused, run, saved
from tests.data import bds
from tests.data.samples import quietly
from tests.records.documents import put, signed

ROWS = bds.analysed()
ONE_SPLIT = ["--cv-folds", 0, "--max-depth", 1]
CHOICE = ["--param", "SYSBP", "--visit", "Week 24", "--population", "ITTFL,EFFFL"]
MODEL = ["--outcome", "CHG", "--covariates", "AGE,SEX", *ONE_SPLIT]


def effects(rows, outcome="CHG"):
    means = rows.groupby(["SEX", "TRTP"])[outcome].mean().unstack()
    return pytest.approx((means["Active"] - means["Placebo"]).tolist())


def found(result):
    return [leaf["effect"] for leaf in result["subgroups"]]


def evaluated(*arguments):
    return found(json.loads(run("evaluate", *arguments, "--json").stdout))


def predicted(*arguments):
    return pd.read_csv(io.StringIO(run("predict", *arguments).stdout))


@pytest.fixture
def study(tmp_path):
    for folder in ("bds", "subjects"):
        (tmp_path / "study" / folder).mkdir(parents=True)
    data = saved(bds.advs(), tmp_path / "study" / "bds", "advs.csv")
    adsl = saved(bds.adsl(), tmp_path / "study" / "subjects", "adsl.csv")
    result = fit_json(data, "--adsl", adsl, *CHOICE, *MODEL, "--save", tmp_path / "m.json")
    assert found(result) == effects(ROWS)
    return tmp_path / "m.json", data, adsl


def test_verify_needs_no_options_even_when_the_folder_has_moved(study, tmp_path):
    model, _, _ = study
    assert str(tmp_path) not in model.read_text()
    moved = (tmp_path / "study").rename(tmp_path / "moved")
    data = moved / "bds" / "advs.csv"
    run("verify", model, data)
    run("verify", model, data, "--visit", 12, code=1)
    run("verify", model, saved(ROWS, tmp_path, "export.csv"))
    adsl = shutil.move(moved / "subjects" / "adsl.csv", tmp_path)
    assert "'../subjects/adsl.csv', which is no longer there" in refused("verify", model, data)
    run("verify", model, data, "--adsl", adsl)
    shutil.move(adsl, data.parent)
    run("verify", model, data)


def test_a_fit_in_python_verifies_on_the_command_line(study, tmp_path):
    _, data, adsl = study
    options = {"param": "PULSE", "visit": 4, "outcome": "CRIT1FL", "blank_as_no": "CRIT1FL"}
    frame, keywords = quietly(read_adam, data, adsl, **options)
    SubgroupTree(cv_folds=0).fit(frame, **keywords, covariates="SEX").save(tmp_path / "p.json")
    assert load(tmp_path / "p.json").model_.labels["CRIT1FL"].label == "Any fall"
    run("verify", tmp_path / "p.json", data)


def test_evaluate_chooses_the_same_rows_of_another_trial(study, tmp_path):
    model, data, adsl = study
    second = saved(bds.advs().assign(CHG=lambda f: 2 * f["CHG"]), data.parent, "second.csv")
    doubled = ROWS.assign(CHG=2 * ROWS["CHG"])
    assert "which had 'SEX'. Give the ADSL of this file" in refused("evaluate", model, second)
    assert evaluated(model, second, "--adsl", adsl) == effects(doubled)
    assert evaluated(model, data) == effects(ROWS)
    flat = saved(doubled.drop(columns=["ITTFL", "PARAMCD", "ANL01FL"]), tmp_path, "flat.csv")
    assert "--population none" in refused("evaluate", model, flat)
    assert evaluated(model, flat, "--population", "none") == effects(doubled)


def test_predict_leaves_out_no_subject_unless_told_to(study):
    model, data, adsl = study
    expected = np.where(bds.adsl()["SEX"] == "F", 2, 3).tolist()
    assert predicted(model, adsl)["node"].tolist() == expected
    assert predicted(model, data)["node"].tolist() == expected
    assert predicted(model, adsl, "--population", "ITTFL")["node"].tolist() == expected[:116]
    assert "is read by this command" in refused("predict", model, data, "--out", adsl)


def test_each_errors_advice_leads_on_to_a_fit(tmp_path):
    data = bds.advs().assign(AVAL=None).drop(columns=["CHG", "AVALC"])
    data = pd.concat([data.assign(ATPT="5 min, standing"), data.assign(ATPT="Supine")])
    command, steps = [saved(data, tmp_path), "--covariates", "AGE", *ONE_SPLIT], []
    for _ in range(5):
        advice = re.findall(r"""--[a-z-]+ (?:"[^"]*"|\w+)(?=\.$)""", refused("fit", *command))
        steps += shlex.split(advice[-1])[:1]
        command += shlex.split(advice[-1])
    assert steps == ["--param", "--visit", "--where", "--outcome", "--blank-as-no"]
    result = fit_json(*command)
    assert (result["n"], result["outcome_kind"]) == (120, "binary")


def test_named_columns_a_formula_and_adsl_alone(study, tmp_path):
    _, data, adsl = study
    formula = ["--formula", "CHG ~ TRTP | SEX", *ONE_SPLIT]
    assert found(fit_json(data, "--adsl", adsl, *CHOICE, *formula)) == effects(ROWS)
    one_visit = saved(bds.advs()[:126], tmp_path)
    assert fit_json(one_visit, "--formula", "CHG ~ TRTP | AGE", *ONE_SPLIT)["n"] == 120
    assert "--outcome" in refused("fit", adsl, "--population", "ITTFL")
    options = ["--outcome", "DTHFL", "--blank-as-no", "DTHFL", "--covariates", "AGE", *ONE_SPLIT]
    assert fit_json(adsl, "--population", "ITTFL", "--population", "EFFFL", *options)["n"] == 114


PLAIN = ROWS[["CHG", "TRTP", "SEX"]].assign(SEX=ROWS["SEX"].map({"F": "Kobieta ż", "M": "Mąż"}))
CODED = pd.concat([PLAIN, PLAIN[:3].assign(CHG=-99)])
FORMULA = ["--formula", "CHG ~ TRTP | SEX", *ONE_SPLIT, "--missing=-99"]


@pytest.mark.parametrize("kind", ["text", "workbook"])
def test_options_of_the_fits_own_file_defeat_no_other(tmp_path, kind):
    def written(name, frame):
        path = tmp_path / name
        if kind == "text":
            text = "a:b:c\n" + frame.to_csv(index=False, sep=":", decimal=",")
            path.write_bytes(text.encode("cp1250"))
        else:
            with pd.ExcelWriter(path, engine="openpyxl") as book:
                pd.DataFrame({"a": [1, 2], "b": 3}).to_excel(book, sheet_name="notes")
                frame.to_excel(book, sheet_name="final", index=False)
        return path

    options = ["--delimiter", ":", "--header-row", 2, "--encoding", "cp1250", "--decimal", ","]
    options = options if kind == "text" else ["--sheet", "final"]
    model, own = tmp_path / "m.json", written("own", CODED)
    assert found(fit_json(own, *FORMULA, *options, "--save", model)) == effects(PLAIN)
    for path in (own, written("alike", CODED[::-1]), saved(CODED, tmp_path)):
        run("verify", model, path)
        assert evaluated(model, path) == effects(PLAIN)
        assert predicted(model, path)["node"].value_counts().to_dict() == {2: 57, 3: 60}


def test_where_is_remembered_by_all_but_predict(tmp_path):
    both = pd.concat([PLAIN.assign(month=6), PLAIN.assign(month=12, CHG=3 * PLAIN["CHG"])])
    path, model = saved(both, tmp_path), tmp_path / "m.json"
    assert found(fit_json(path, *FORMULA, "--where", "month=6", "--save", model)) == effects(PLAIN)
    run("verify", model, path)
    assert evaluated(model, path) == effects(PLAIN)
    assert evaluated(model, path, "--where", "month=12") == effects(both[both["month"] == 12])
    assert len(predicted(model, path)) == len(both)
    assert "NAME=VALUE" in refused("fit", path, *FORMULA, "--where", "month")


def test_guides_fit_only_roles_give_the_adjusted_effect(tmp_path):
    frame = ROWS[["CHG", "TRTP", "SEX", "AGE"]].assign(site=np.arange(len(ROWS)) % 3)
    saved(frame, tmp_path, "data.txt")
    roles = "1 CHG d\n2 TRTP r\n3 SEX c\n4 AGE f\n5 site i\n"
    (tmp_path / "t.dsc").write_text(f"data.txt\nNA\n2\n{roles}")
    result = fit_json(tmp_path / "t.dsc", *ONE_SPLIT, "--save", tmp_path / "m.json")
    design = np.column_stack([frame["TRTP"] == "Active", frame["AGE"], np.eye(3)[frame["site"]]])
    expected = np.linalg.lstsq(design, frame["CHG"], rcond=None)[0][0]
    assert result["overall"][0]["effect"] == pytest.approx(expected)
    assert [x.name for x in load(tmp_path / "m.json").model_.schema.covariates] == ["SEX"]
    run("verify", tmp_path / "m.json", tmp_path / "t.dsc")


def test_a_record_that_knows_no_reading_verifies_with_its_unflagged_rows(tmp_path):
    """As in version 1, which did not apply the analysis flag."""
    rows = ROWS.assign(AVAL=ROWS["AGE"], CNSR=0, ANL01FL=np.where(ROWS["AGE"] % 9, "Y", ""))
    data, model = saved(rows, tmp_path, "adtte.csv"), tmp_path / "m.json"
    population = ["--population", "ITTFL"]
    options = ["--covariates", "SEX", "--analysis-flag", "none", *ONE_SPLIT, "--save", model]
    assert fit_json(data, *population, *options)["n"] == len(ROWS)
    signed(put(json.loads(model.read_text()), "model.reading", None), model)
    run("verify", model, data, *population)
