"""What the verdict says of each kind of result, and that every display leads with it."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pysubgroup import DataError, load
from pysubgroup.reporting.export.json_results import format_json
from pysubgroup.reporting.verdict import verdict_of
from tests.prespecified.test_outputs import rtf_text
from tests.reporting.figure_checks import rows, words
from tests.reporting.figure_trials import fit, gbsg2, simulate
from tests.reporting.page_checks import Page, report
from tests.trials import fit_gbsg2

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")
VERSION_1 = Path(__file__).parents[1] / "release" / "e2be6dc" / "continuous.json"


def codes(verdict):
    return [remark.code for remark in verdict.remarks if remark.code != "test_adjusted"]


def with_p_value(p_value, variable="progrec", n_flips=999):
    """GBSG2's tree on progrec, as if this many flips had reached the score of `variable`."""
    analysis, beyond = gbsg2().analysis_, round(p_value * (n_flips + 1)) - 1
    test = replace(
        analysis.heterogeneity,
        p_value=p_value,
        variable=variable,
        n_permutations=n_flips,
        scores=tuple(9.0 * (each.name == variable) for each in analysis.model.schema.covariates),
        null_statistics=(10.0,) * beyond + (1.0,) * (n_flips - beyond),
    )
    return verdict_of(replace(analysis, heterogeneity=test))


def prognostic_trial(modifier):
    """`risk` changes the prognosis alone, and `marker` the effect by `modifier`."""
    rng = np.random.default_rng(0)
    frame = simulate("continuous", 600)[["arm"]].assign(
        risk=rng.integers(2, size=600), marker=rng.integers(2, size=600)
    )
    effect = modifier * (frame["marker"] - 0.5) * ((frame["arm"] == "drug") - 0.5)
    return frame.assign(y=5 * frame["risk"] + effect + rng.normal(size=600))


FOUND, UNSURE = ["subgroups"], ["prognosis_only", "not_shown_constant"]


@pytest.mark.parametrize(
    ("p_value", "evidence", "ending", "expected"),
    [
        (0.001, "strong", "most clearly with progrec (p <= 0.001).", FOUND),
        (0.01, "strong", "most clearly with progrec (p = 0.010).", FOUND),
        (0.011, "moderate", "most clearly with progrec (p = 0.011).", FOUND),
        (0.05, "moderate", "with progrec (p = 0.050).", [*FOUND, "borderline_p_value"]),
        (0.051, "weak", "with any covariate (p = 0.051).", [*UNSURE, "borderline_p_value"]),
        (0.1, "weak", "with any covariate (p = 0.100).", UNSURE),
        (0.101, "little or no", "with any covariate (p = 0.101).", UNSURE),
    ],
)
def test_the_grades_of_evidence(p_value, evidence, ending, expected):
    verdict = with_p_value(p_value)
    assert (verdict.evidence, verdict.p_value, codes(verdict)) == (evidence, p_value, expected)
    assert verdict.headline.startswith(f"{evidence.capitalize()} evidence that the treatment")
    assert "(hazard ratio)" in verdict.headline and verdict.headline.endswith(ending)
    assert (verdict.variable == "progrec") == (p_value <= 0.05) == ("Found" in str(verdict))


def test_the_p_value_has_the_digits_of_its_flips():
    assert "(p = 0.0504)" in with_p_value(0.0504, n_flips=9999).headline
    verdict = with_p_value(0.1, n_flips=9)
    assert "(p <= 0.100)" in verdict.headline and "too_few_flips" in codes(verdict)


def test_a_tree_that_splits_on_other_variables_than_the_modifier():
    verdict = with_p_value(0.002, "age")
    assert codes(verdict) == ["prognosis_only", "prognostic_splits", "see_modifiers"]
    assert "Found" not in str(verdict) and "Splitting on progrec" in str(verdict)


def test_splits_on_prognosis_are_never_called_subgroups():
    verdict = fit(prognostic_trial(0), method="gs").verdict()
    assert codes(verdict) == UNSURE
    verdict = fit(prognostic_trial(3), method="gs").verdict()
    assert (verdict.variable, codes(verdict)) == ("marker", [*FOUND, "prognostic_splits"])
    assert verdict.remarks[1].fields == {"columns": ("risk",)}


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"se_rule": 1000}, "cross-validation kept no split"),
        ({"method": "effect", "min_leaf_size": 400}, "no split was both allowed"),
    ],
)
def test_a_test_that_rejects_without_a_split_points_to_the_modifiers(settings, reason):
    tree = fit(prognostic_trial(3), **settings)
    verdict = tree.verdict()
    assert codes(verdict) == ["rejects_without_split", "see_modifiers"]
    assert reason in verdict.remarks[0] and "No subgroup" not in str(tree)
    assert ("the effect tree" in verdict.remarks[1]) == ("method" not in settings)
    assert "\nModifiers" in str(tree)
    assert Page(tree._repr_html_()).rows("modifiers")[0][0] == "marker"


def test_what_the_effect_tree_owes_to_its_settings():
    tree = fit_gbsg2(method="effect")
    assert [x.code for x in tree.verdict().remarks] == ["no_split", "not_shown_constant"]
    assert "alpha = 0.05" in str(tree) and "cross-validation" not in str(tree)
    tree.heterogeneity_test(random_state=1)
    assert f"gave p = {tree.nodes_['p_value'][0]:.3f}." in tree.verdict().remarks[-1]

    verdict = fit_gbsg2(method="effect", alpha=0.3).verdict()
    assert codes(verdict) == ["lenient_alpha", "not_shown_constant"]
    tree = fit(prognostic_trial(3), method="effect", alpha=1, max_depth=2)
    assert codes(tree.verdict()) == [*FOUND, "lenient_alpha"]
    lenient = tree.nodes_.query("p_value > 0.05 and not is_leaf")["node"]
    assert tree.verdict().remarks[1].fields == {"nodes": tuple(map(str, lenient))}
    assert "favours_prognostic" in codes(fit_gbsg2(method="effect", favour="prognostic").verdict())


def test_the_tests_own_adjustment_is_named():
    frame = prognostic_trial(0)
    assert fit(frame).verdict().remarks[-1].fields == {"columns": ("risk",)}
    for adjust in "none", "auto":
        assert "adjusts" not in str(fit(frame, adjust=adjust).verdict())


def displays(tree, folder):
    """The words of each, from its top."""
    tree.to_rtf(folder / "table.rtf")
    figures = tree.plot(), tree.plot_forest()
    texts = [
        str(tree),
        Page(tree._repr_html_()).sections["header"].rpartition("}")[2],
        " ".join(report(tree, folder).sections.values()).rpartition("}")[2],
        rtf_text(folder / "table.rtf"),
        *(" ".join(cell for row in rows(figure) for cell in row) for figure in figures),
    ]
    return [" ".join(text.split()) for text in texts]


def test_every_display_leads_with_it(tmp_path):
    verdict = gbsg2().verdict()
    whole = " ".join(str(verdict).split())
    for text in displays(gbsg2(), tmp_path):
        assert 0 <= text.find(whole) < 80, text[:400]
    found = json.loads(format_json(gbsg2().analysis_))["verdict"]
    assert (found["headline"], found["p_value"]) == (verdict.headline, verdict.p_value)
    assert [(x["code"], x["text"]) for x in found["remarks"]] == [
        (x.code, x) for x in verdict.remarks
    ]


def test_a_version_1_record_gets_no_verdict_from_its_permutation_test(tmp_path):
    tree = load(VERSION_1)
    verdict, found = tree.verdict(), json.loads(format_json(tree.analysis_))
    assert tree.analysis_.heterogeneity.p_value == 0.05
    assert (verdict.evidence, verdict.p_value, codes(verdict)) == (None, None, ["prognosis_only"])
    texts = displays(tree, tmp_path)
    for text in texts:
        assert "can reject too often. Fit it again" in text[:300] and "p =" not in text[:500]
        assert "has no shrunken effects" in text
    caution = found["bootstrap"]["stability_caution"]
    for text in texts[0], texts[2], caution, words(tree.plot_stability()):
        assert "stability is overstated" in text
    assert "overstated" not in str(gbsg2())
    assert found["shrunken"] is found["modifiers"] is found["verdict"]["p_value"] is None
    for draw in tree.plot_modifiers, lambda: tree.plot(kind="shrunken"):
        with pytest.raises(DataError, match="Fit it again"):
            draw()
    untested = verdict_of(replace(tree.analysis_, heterogeneity=None))
    assert "holds none. Fit it again" in untested.headline
