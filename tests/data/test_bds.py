"""ADaM beyond ADTTE."""

import pandas as pd
import pytest

from pysubgroup import DataError, read_adam
from pysubgroup.data import make_roles, prepare_trial
from pysubgroup.data.trial import ColumnLabel
from tests.data import bds
from tests.data.samples import quietly, said, told

ADVS, ADSL, ROWS = bds.advs(), bds.adsl(), bds.analysed()
CHOICE = {"param": "SYSBP", "visit": "Week 24", "population": ["ITTFL", "EFFFL"]}


def trial_of(data=ADVS, adsl=ADSL, fit=None, **options):
    frame, keywords = quietly(read_adam, data, adsl, **options)
    return prepare_trial(frame, make_roles(**keywords, covariates=["AGE", "SEX"], **fit or {}))


@pytest.mark.parametrize("visit", ["Week 24", " week 24", 24, "24.0"])
@pytest.mark.parametrize("outcome", [None, "chg"])
def test_parameter_visit_outcome_and_flags(visit, outcome):
    trial = trial_of(**CHOICE | {"visit": visit}, outcome=outcome)
    assert trial.outcome.tolist() == sorted(ROWS[(outcome or "AVAL").upper()])
    assert (trial.n, trial.schema.outcome_kind) == (114, "continuous")
    assert trial.reading.population == ("ANL01FL", "ITTFL", "EFFFL")
    for notice in ("'ANL01FL': 120 of 126 rows", "'ITTFL': 116 of 120", "'EFFFL': 114 of 116"):
        assert notice in told(trial)


def test_responders_and_labels():
    flag = trial_of(**CHOICE, outcome="CRIT1FL", blank_as_no="CRIT1FL")
    assert (flag.n, flag.outcome.sum()) == (114, (ROWS["CHG"] < 0).sum())
    assert flag.labels["CRIT1FL"] == ColumnLabel("Any fall")
    words = trial_of(**CHOICE, outcome="AVALC", fit={"event_value": "Better"})
    assert words.outcome.sum() == (ROWS["CHG"] < -1).sum()
    assert trial_of(**CHOICE, outcome="CHG", fit={"adjust_for": "BASE"}).labels == {
        "CHG": ColumnLabel("Change from baseline in Systolic BP", "mmHg"),
        "BASE": ColumnLabel("Systolic BP at baseline", "mmHg"),
        "AGE": ColumnLabel("AGE", "YEARS"),
    }


def test_adsl_alone():
    trial = trial_of(ADSL, None, population="ITTFL", outcome="DTHFL", blank_as_no="DTHFL")
    assert (trial.n, trial.outcome.sum(), trial.schema.treatment) == (116, 24, "TRT01P")
    assert read_adam(ADSL)[1] == {"treatment": "TRT01P"}
    assert ADSL.equals(bds.adsl()) and ADSL.attrs == {}


def test_a_subject_who_is_not_in_adsl_has_no_blank_to_fill():
    options = {"param": "SYSBP", "visit": 24, "outcome": "DTHFL", "blank_as_no": "DTHFL"}
    assert trial_of(ADVS, ADSL[5:], **options).n == 115


def test_other_analysis_flags():
    data = ADVS.assign(ANL02FL=ADVS["ANL01FL"].map({"": "Y", "Y": ""}))
    for options in ({"population": "ANL02FL"}, {"analysis_flag": "ANL02FL"}):
        frame, _ = quietly(read_adam, data, param="SYSBP", visit=24, **options)
        assert frame["CHG"].tolist() == [50] * 6 and "leaves out 114 subjects" in said(frame)
    unique = ROWS.assign(ANL01FL=["Y", "Y", ""] * 38)
    assert trial_of(unique, None).n == 76
    everyone = trial_of(unique, None, analysis_flag="none")
    assert everyone.n == 114 and everyone.notices == ()
    assert "Y in none of these rows" in told(trial_of(ROWS.assign(ANL01FL=""), None))
    roles = make_roles("CHG ~ TRTP | AGE")
    assert "Analysed 38 rows without Y in 'ANL01FL'" in told(prepare_trial(unique, roles))


def test_carried_forward_rows_and_mixed_visits_are_told():
    rows = ROWS.assign(DTYPE=["LOCF", "", ""] * 38, AVISIT=["Week 12", "Week 24"] * 57)
    trial = trial_of(rows, None)
    assert "38 of 114 rows are derived" in told(trial) and "different visits" in told(trial)
    assert trial_of(rows, None, where={"DTYPE": ""}).n == 76
    assert "different visits" not in told(trial_of(rows.assign(AVAL=5, CNSR=[0, 0, 1] * 38), None))


def test_units_may_differ_in_spelling_or_where_nothing_is_analysed():
    rows = ROWS.assign(AGEU=["Years", "YEAR"] * 57)
    rows.loc[rows.index[0], ["AVAL", "AVALU"]] = None, "kPa"
    assert trial_of(rows, None).labels["AVAL"].unit == "mmHg"


TWICE = pd.concat([ROWS.assign(ATPT="Standing"), ROWS.assign(ATPT="Supine")])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (ADVS, {"param": "SYSBP"}, "several visits: 'Week 4', 'Week 12', 'Week 24'. .*`visit`"),
        (ADVS, CHOICE | {"visit": "Wek 24"}, "Did you mean 'Week 24'"),
        (ADVS, CHOICE | {"visit": [4, 24]}, "`visit` takes one value"),
        (ADVS[:0], CHOICE, "no rows"),
        (ADSL, {"visit": 4}, "no column AVISIT"),
        (TWICE, {}, r"differ in 'ATPT'.*where=\{'ATPT': 'Standing'\}"),
        (ROWS.assign(AVAL=None), {}, "'AVAL' has no value.*outcome='CHG'"),
        (ROWS.assign(EVNTDESC="Death"), {}, "no column 'CNSR'"),
        (ROWS.assign(AVALU=["mmHg", "kPa"] * 57), {}, "'AVAL' is in several units.*'kPa', 'mmHg'"),
        (ROWS.assign(AVALU=["mmHg", "kPa"] * 57), {"outcome": "CHG"}, "'CHG' is in several units"),
        (ROWS.assign(AGEU=["YEARS", "MONTHS"] * 57), {}, "'AGE' is in several units"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(DataError, match=message):
        trial_of(data, **options)
