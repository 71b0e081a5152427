"""Rows that are not one randomized subject each, and names that mislead."""

import numpy as np
import pandas as pd
import pytest

from pysubgroup import DataError
from pysubgroup.data import encode_arms
from tests.data.samples import covariate, prepare, small, told


def codes(trial):
    return [notice.code for notice in trial.notices]


def subjects(n=100, **columns):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "z": random.choice(["a", "b"], n),
            "age": random.integers(40, 80, n),
            "sex": random.choice(["f", "m"], n),
        }
    )
    return frame.assign(y=random.normal(size=n), **columns)


def visits(frame, n=4):
    long = frame.loc[frame.index.repeat(n)].assign(visit=np.tile(range(n), len(frame)))
    return long.assign(y=np.cos(range(len(long))))


@pytest.mark.parametrize("name", ["record_id", "study_id", "pid", "Patient No", "MRN", "mouse_id"])
@pytest.mark.parametrize("form", [int, "P{:03}".format])
def test_an_identifier_that_repeats(name, form):
    frame = subjects(**{name: [form(3 * k) for k in range(100)]})
    assert "repeated_subjects" not in codes(prepare(frame))
    trial = prepare(visits(frame))
    assert f"{name!r} repeats {form(0)!r}, {form(3)!r}" in told(trial)
    assert "400 rows have 100 identifiers" in told(trial)
    assert covariate(trial, name) is None


def test_identifiers_within_sites():
    frame = subjects(id=np.arange(100) % 20 + 1, site=np.arange(100) // 20)
    once = prepare(frame)
    assert codes(once) == ["left_out_identifier"] and covariate(once, "id") is None
    assert "within 'site': 400 rows have 100 identifiers" in told(prepare(visits(frame)))


def test_few_subjects_a_crossover_and_one_row_twice():
    frame = subjects(record_id=range(100))
    for rows in (visits(frame.head(12)), visits(frame, 2).assign(z=["a", "b"] * 100)):
        assert "'record_id' repeats 0, 1" in told(prepare(rows))
    assert "'record_id' repeats 7:" in told(prepare(frame.iloc[[*range(100), 7]]))


def test_only_analysed_rows_can_repeat():
    long = visits(subjects(record_id=range(100)))
    assert "repeated_subjects" not in codes(
        prepare(long.assign(y=long["y"].where(long["visit"] == 3)))
    )


def test_repeats_without_an_identifier():
    long = visits(subjects())
    assert "as do rows 1, 2, 3, 4" in told(prepare(long))
    for rows in (long.sample(frac=1, random_state=0), long.assign(pulse=np.sin(range(400)))):
        assert "one by one: rows that agree in 'age', 'sex'" in told(prepare(rows))
    assert "repeated_subjects" in codes(prepare(long.assign(row_id=range(400))))


def test_ordinary_trials_get_no_alarm():
    random = np.random.default_rng(0)
    for _ in range(200):
        n, shares = random.choice([40, 300, 2000]), random.choice([[0.5, 0.5], [0.2, 0.8]])
        frame = pd.DataFrame({"y": random.normal(size=n), "z": random.choice(2, n, p=shares)})
        extras = {f"x{k}": random.integers(random.choice([2, 3, 40]), size=n) for k in range(6)}
        extras |= {
            "site_id": random.integers(n // 3, size=n),
            "study_id": random.integers(4, size=n),
            "dose": frame["z"] * random.uniform(10, 20, n),
            "arm_code": frame["z"] + 1,
        }
        frame = frame.assign(**{name: x for name, x in extras.items() if random.random() < 0.5})
        trial = prepare(frame.sort_values("z") if random.random() < 0.5 else frame)
        assert "repeated_subjects" not in codes(trial)


@pytest.mark.parametrize(
    "name",
    ["alive", "isAlive", "ALIVE_5Y", "survived", "event_free", "relapsefree", "no event", "living"],
)
def test_a_name_that_states_the_opposite_of_an_event(name):
    frame = small(**{name: ["yes", "no", "no"]})
    assert codes(prepare(frame, event=name)) == ["event_name"]
    trial = prepare(frame, event=name, event_value="no")
    assert trial.notices == () and trial.event.sum() == 40


@pytest.mark.parametrize(
    "name",
    [
        *("dead", "status", "survival_status", "progression_free_survival_event", "not_alive"),
        *("dead_or_alive", "nonsurvivor", "node_event", "uncensored", "not censored", "freeze"),
    ],
)
def test_names_of_events_get_no_alarm(name):
    assert prepare(small(**{name: [1, 0, 0]}), event=name).notices == ()


def with_third_arm(label, n=4):
    frame = subjects(300)
    frame.loc[: n - 1, "z"] = label
    return frame


@pytest.mark.parametrize(
    "label", ["Screen Failure", "SCRNFAIL", "NOT ASSIGNED", "not_randomised", "Non-randomized"]
)
def test_subjects_who_were_not_randomized(label):
    frame = with_third_arm(label)
    frame.loc[[0, 9], "y"] = np.nan
    trial = prepare(frame.astype({"z": "category"}))
    assert (trial.schema.arms, trial.n) == (("a", "b"), 295)
    assert f"Left out 3 rows as not randomized: {label!r} in 'z'" in told(trial)
    assert encode_arms(frame, trial.schema)[:4].tolist() == [-1] * 4
    assert len(prepare(frame, ordered={"z": ["a", "b", label]}).schema.arms) == 3


def test_real_arms_are_kept_and_a_tiny_one_is_named():
    assert prepare(with_third_arm("Not treated", 10)).notices == ()
    trial = prepare(with_third_arm("Other"))
    assert trial.n == 300 and "any split: 'Other' in 'z' (4 subjects)" in told(trial)
    pair = prepare(small(z=["Assigned", "Not assigned"]))
    assert (pair.n, codes(pair)) == (60, ["not_randomized_kept"])
    assert prepare(small().head(12)).notices == ()


def test_an_arm_or_event_that_is_yes_or_blank():
    with pytest.raises(DataError, match=r"only one arm.*30 blank rows.*blank_as_no='z'"):
        prepare(small(z=["Y", ""]))
    assert "blank_as_no='e'" in told(prepare(small(e=["Y", "Y", ""]), event="e"))


def test_cdisc_columns_measured_after_randomization():
    late = {"TRTDUR": [1, 5, 9], "DCDECOD": ["A", "B", "B"], "COMP24FL": ["Y", "N", "N"]}
    early = {"AGE": [50, 60, 70], "BMIBL": [20, 30, 25], "DURDIS": [1, 2, 3], "BASE": [4, 5, 6]}
    frame = small(**late, **early, SUBJID=np.arange(60))
    (notice,) = (x for x in prepare(frame).notices if x.code == "after_baseline")
    assert notice.fields["columns"] == tuple(sorted(late))
    assert prepare(frame, covariates=list(early)).notices == ()
    assert codes(prepare(frame, covariates="AGE", adjust_for="TRTDUR")) == ["after_baseline"]
    assert prepare(small(CHG=["bath", "none", "none"])).notices == ()


def test_the_models_columns_get_advice_that_fits_them():
    frame = small(seen=pd.date_range("2020", periods=60), lab=["<5", "7", "9"])
    with pytest.raises(DataError, match="take it off `strata`"):
        prepare(frame, strata="seen")
    with pytest.raises(DataError, match="take it off `adjust_for`"):
        prepare(frame, adjust_for="lab")
    assert len(prepare(small(), adjust_for=["x", "X"]).schema.adjust_for) == 1
