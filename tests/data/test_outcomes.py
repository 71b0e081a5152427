"""Outcomes, events, arms, subjects and folds."""

import numpy as np
import pandas as pd
import pytest

from pysubgroup import DataError
from tests.data.samples import N, cells, covariate, prepare, small, told


@pytest.mark.parametrize(
    "coding", [[1, 0], [1.0, 0.0], [True, False], ["Yes", "no "], ["TRUE", "FALSE"], ["1", "0"]]
)
def test_flags_are_read_as_they_are(coding):
    values = [coding[0], coding[0], coding[1]]
    censored = prepare(small(e=values), event="e")
    assert censored.schema.outcome_kind == "censored"
    assert censored.event[:3].tolist() == [1, 1, 0]
    binary = prepare(small(y=values))
    assert binary.schema.outcome_kind == "binary"
    assert binary.outcome.tolist() == (binary.source_row % 3 < 2).tolist()


@pytest.mark.parametrize(
    ("values", "event_value", "expected"),
    [
        ([1, 2, 2], 2, [0, 1, 1]),
        ([1, 2, 2], "2", [0, 1, 1]),
        ([0, 1, 2], [1, 2], [0, 1, 1]),
        (["Dead", "Alive", "Lost"], "dead", [1, 0, 0]),
    ],
)
def test_other_event_codes_need_event_value(values, event_value, expected):
    with pytest.raises(DataError, match=rf"{values[0]!r}.*`event_value`"):
        prepare(small(e=values), event="e")
    trial = prepare(small(e=values), event="e", event_value=event_value)
    assert trial.event[:3].tolist() == expected


def test_an_absent_event_value_is_never_passed_over():
    with pytest.raises(DataError, match="3 does not occur in 'e'"):
        prepare(small(e=[1, 2, 2]), event="e", event_value=3)
    assert "3 does not occur" in told(prepare(small(e=[1, 2, 2]), event="e", event_value=[2, 3]))


def test_cnsr():
    with pytest.raises(DataError, match="event_value=0"):
        prepare(small(CNSR=[0, 1, 1]), event="CNSR")
    trial = prepare(small(CNSR=[0, 1, 2]), event="CNSR", event_value=0)
    assert trial.event[:3].tolist() == [1, 0, 0]
    with pytest.raises(DataError, match=r"positive integer.*5\.4e-79"):
        prepare(small(CNSR=[5.4e-79, 1, 1]), event="CNSR", event_value=0)
    assert "the event is 0" in told(prepare(small(CNSR=[0, 1, 1]), event="CNSR", event_value=1))
    assert "marks censoring" in told(prepare(small(censored=[0, 1, 1]), event="censored"))


def test_a_sign_of_censoring_anywhere_in_the_name():
    def named(name, **keywords):
        return prepare(small(**{name: [0, 1, 1]}), event=name, **keywords)

    for name in ("OS_CNSR", "pfscnsr", "CNSR1"):
        with pytest.raises(DataError, match="event_value=0"):
            named(name)
        assert named(name, event_value=0).event[:3].tolist() == [1, 0, 0]
    assert "marks censoring" in told(named("OS Censor"))
    assert told(named("uncensored")) == told(named("cens")) == ""


def test_a_forgotten_event_gets_a_notice():
    assert "Censoring was ignored. If 'y' is" in told(prepare(small(CNSR=[0, 1, 1])))
    assert told(prepare(small(CNSR=[0, 1, 1]), outcome="CNSR")) == ""
    frame = small(os_months=[3, 8, 9], os_event=[0, 1, 1])
    assert "pass event='os_event'." in told(prepare(frame, outcome="os_months"))
    assert told(prepare(frame)) == told(prepare(frame, outcome="os_event")) == ""


def test_a_flag_that_is_blank_for_no_event_gets_a_notice():
    trial = prepare(small(e=["Y", "Y", ""]), event="e")
    assert trial.n == 40 and "nobody was analysed as censored" in told(trial)
    assert "nobody" not in told(prepare(small(e=["Y", "N", ""]), event="e"))


def test_zero_and_tied_times_are_accepted():
    trial = prepare(small(y=[0, 0, 5], e=[1]), event="e")
    assert trial.outcome.tolist() == [0] * 40 + [5] * 20


@pytest.mark.parametrize(
    ("column", "value", "event"),
    [("y", -1, "e"), ("y", np.inf, "e"), ("y", -np.inf, None), ("x", np.inf, None)],
)
def test_impossible_values_are_errors_with_row_numbers(column, value, event):
    frame = small(e=[1])
    frame.loc[0, "z"] = None
    frame.loc[[0, 4, 9], column] = value
    with pytest.raises(DataError, match=rf"'{column}' is \w+ in rows 5, 10 "):
        prepare(frame, event=event)


def test_incomplete_rows_are_left_out_and_counted():
    frame = small(e=[1.0])
    frame.loc[[1, 2], "y"] = np.nan
    frame.loc[2, "e"] = np.nan
    frame.loc[[5, 6, 7], "z"] = [None, " ", "NA"]
    trial = prepare(frame, event="e")
    assert (trial.n, trial.n_input) == (55, 60)
    assert trial.source_row[:5].tolist() == [0, 3, 4, 8, 9]
    assert trial.notices == (
        "Left out 5 of 60 rows: 'y' is missing in 2, 'e' is missing in 1, 'z' is missing in 3.",
    )


@pytest.mark.parametrize(
    ("frame", "keywords", "message"),
    [
        (small(z=["a"]), {}, "only one arm"),
        (small(z=list(range(30))), {}, "30 arms.*limit is 20"),
        (small(e=[1, 0]), {"event": "e"}, "no events in arm 'b'"),
        (small(y=[3.5]), {}, "constant"),
        (small(y=["yes"]), {}, "constant"),
        (small(y=["fine"]), {}, "constant"),
        (small().head(0), {}, "no rows"),
        (small(y=[np.nan]), {}, "No rows are left"),
        (small(y=["well", "ill", "ill"]), {}, "'ill', 'well'.*`event_value`"),
        (small(y=["1.5", "2", "<1"]), {}, "'<1' in rows 3, 6"),
        (small(y=pd.date_range("2020", periods=N)), {}, "holds dates"),
        (small(), {"event_value": 1}, "without `event`"),
        (small(z=["Placebo", "Drug"]), {"reference": "Plaecbo"}, "Did you mean 'Placebo'"),
        (small(age=[1, 2]), {"covariates": "agee"}, "Did you mean 'age'"),
        (small(), {"exclude": "w"}, "no column 'w'"),
        (small(), {"covariates": "Y"}, "both the outcome and a covariate"),
        (pd.concat([small(), small()["x"]], axis=1), {}, "More than one column is named 'x'"),
        (small(PARAMCD=["OS", "PFS"]), {}, "'OS', 'PFS'"),
        (small(USUBJID=[f"s{i % 59}" for i in range(N)]), {}, "repeats 's0'"),
        (small(USUBJID=list(range(N)), PARAMCD=["OS"]), {}, "after baseline.*`covariates`"),
        ("trial.csv", {}, "read_table"),
    ],
)
def test_refusals_name_the_cause(frame, keywords, message):
    with pytest.raises(DataError, match=message):
        prepare(frame, **keywords)


def test_a_repeated_identifier_gets_a_notice():
    trial = prepare(small(patient=list(range(30))))
    assert "'patient' repeats 0, 1" in told(trial)
    assert covariate(trial, "patient") is None


def test_two_other_numbers_are_continuous_unless_one_is_named():
    trial = prepare(small(y=[1, 2, 2]))
    assert (trial.schema.outcome_kind, set(trial.outcome)) == ("continuous", {1, 2})
    assert "read as continuous" in told(trial)
    trial = prepare(small(y=[1, 2, 2]), event_value=1)
    assert (trial.schema.outcome_kind, trial.schema.event_values) == ("binary", (1,))
    assert trial.outcome.sum() == 20


def test_an_ordered_outcome_is_scored_by_rank():
    scale, values = ["worse", "same", "better"], ["better", "worse", "same"]
    typed = prepare(small(y=pd.Categorical(values * 20, scale, ordered=True)))
    named = prepare(small(y=values), ordered={"y": scale})
    for trial in (typed, named):
        assert trial.outcome[np.argsort(trial.source_row)][:3].tolist() == [3, 1, 2]
        assert "'worse' = 1, 'same' = 2, 'better' = 3" in told(trial)


def test_durations_are_days():
    trial = prepare(small(y=pd.to_timedelta(np.arange(N) * 12, unit="h")))
    assert trial.outcome[:3].tolist() == [0, 0.5, 1]
    assert "read as days" in told(trial)


@pytest.mark.parametrize(
    ("values", "reference", "arms"),
    [
        (["High", "Placebo", "Low"], None, ("Placebo", "High", "Low")),
        (["active", "Control"], None, ("Control", "active")),
        (["A + drug", "A + placebo"], None, ("A + placebo", "A + drug")),
        (["Active control", "placebo"], None, ("placebo", "Active control")),
        ([1, -1, 0], None, (0, -1, 1)),
        ([True, False], None, (False, True)),
        (["B", "A"], None, ("A", "B")),
        (["10", "5"], None, ("5", "10")),
        (pd.Categorical(["A", "B"] * 30, ["C", "B", "A"]), None, ("B", "A")),
        ([2.0, 1.0, 3.0], "3", (3, 1, 2)),
        (["Placebo", "Drug"], "drug", ("Drug", "Placebo")),
    ],
)
def test_the_reference_comes_first(values, reference, arms):
    frame = small(z=values)
    trial = prepare(frame, reference=reference)
    assert repr(trial.schema.arms) == repr(arms)
    assert [arms[i] for i in trial.arm] == frame["z"].tolist()


def test_spellings_of_an_arm_are_merged():
    trial = prepare(small(z=["Placebo", "placebo ", "Placebo", "Drug"]))
    assert cells(trial, "z", 4) == ["Placebo", "Placebo", "Placebo", "Drug"]
    assert "'Placebo' = 'placebo '" in told(trial)


def test_folds_follow_their_rows():
    frame = small(fold=["c", "a", "b"]).iloc[::-1]
    by_name = prepare(frame, "fold")
    assert covariate(by_name, "fold") is None
    labels = frame.pop("fold")
    for trial in (by_name, prepare(frame, labels), prepare(frame, labels.tolist())):
        assert trial.folds.tolist() == [[2, 0, 1] * 20]
    rounds = np.array([[10, 20, -1] * 20, [1, 0] * 30])
    assert prepare(small(), rounds).folds.tolist() == [[0, 1, -1] * 20, [1, 0] * 30]


def test_only_analysed_rows_need_a_fold():
    assert prepare(small(y=[1, 5, None]), [1, 2, None] * 20).folds.tolist() == [[0] * 20 + [1] * 20]


@pytest.mark.parametrize(
    ("folds", "message"),
    [
        (pd.Series([0, 1] * 30, index=range(N, 0, -1)), "index of `folds`"),
        ([0, 1], "has shape"),
        (np.zeros((N, 2)), "has shape"),
        ([0, 1, None] * 20, "no label in rows 3, 6"),
        ([1, -1] * 30, "at least two"),
        (10, "cv_folds"),
    ],
)
def test_bad_folds(folds, message):
    with pytest.raises(DataError, match=message):
        prepare(small(), folds)
