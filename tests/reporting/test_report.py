"""The HTML report and the notebook display say what the result frames say."""

import re
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from pysubgroup import DataError, DataWarning, SubgroupTree, load, subgroup_table
from pysubgroup.reporting.console.analysis import format_analysis
from pysubgroup.reporting.html import figures as report_figures
from pysubgroup.reporting.html.report import write_report
from tests.reporting.figure_checks import assert_shows, on_shown_scale, words
from tests.reporting.figure_trials import (
    LABELS,
    MARKUP_ARMS,
    MARKUP_NAMES,
    MARKUP_SITES,
    adjusted,
    effect_tree,
    fit,
    gbsg2,
    marked_up,
    not_estimable,
    simulate,
)
from tests.reporting.page_checks import Page, report

KINDS = ["naive", "bootstrap", "calibrated", "simultaneous"]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    return report(gbsg2(), tmp_path_factory.mktemp("gbsg2"))


def assert_intervals(page, tree, level):
    resamples = tree.analysis_.bootstrap
    assert page.tables["intervals"][0][3:] == [f"{level:.0%} interval", "Caution"]
    for kind in KINDS:
        table = resamples.intervals(kind, level)
        rows = [row for row in page.rows("intervals") if row[1] == kind]
        assert [row[0] for row in rows] == list(table["arm"])
        assert [row[4] for row in rows] == resamples.cautions(kind, level)
        for row, numbers in zip(rows, on_shown_scale(table), strict=True):
            assert_shows(" ".join(row[2:4]), *numbers)


def test_the_sections_come_in_order_with_the_verdict_first(page):
    assert " ".join(page.sections) == (
        "header overall tree subgroups outcomes modifiers intervals stability importance balance "
        "hazards population search notices provenance"
    )
    assert "Exploratory analysis." in page.sections["header"]
    assert len(page.images()) == 7
    assert 'class="absent"' not in page.html


def test_population_and_overall_effect(page):
    assert page.rows("overall") == [  # R's coxph
        ["no", "440", "205", "reference", ""],
        ["yes", "246", "94", "0.695", "0.544 to 0.888"],
    ]
    assert page.tables["overall"][0][3:] == ["Observed hazard ratio", "Naive 95% interval"]
    assert "672. The 14 subjects censored before the first event" in page.sections["population"]


def test_covariates_and_settings(page):
    scores, importance = gbsg2().split_scores(), gbsg2().importance().set_index("variable")
    assert [row[0] for row in page.rows("covariates")] == list(scores.index)
    for name, _, used, _, score, important in page.rows("covariates"):
        assert (used == "yes") == (name == "progrec")
        assert_shows(f"{score} {important}", scores[name], importance["score"][name])
    settings = dict(page.rows("settings"))
    unused = {"pair_tests", "prune_loss", "horizon", "alpha", "favour"}
    assert settings.keys() == asdict(gbsg2().model_.settings).keys() - unused
    assert (settings["scale"], settings["adjust"]) == ("hazard_ratio", "none")
    assert settings["min_leaf_size"].startswith(f"{686 // 20} ")
    assert settings["cv_repeats"] == "auto (10 rounds)"


def test_the_other_kinds_of_interval(page):
    assert_intervals(page, gbsg2(), 0.95)
    assert page.tables["intervals"][1] == ["Node 2: progrec <= 21 (n = 281)"]
    multipliers = re.findall(r"± (\S+) standard errors", page.sections["intervals"])
    assert_shows(" ".join(multipliers), *map(gbsg2().analysis_.bootstrap.multiplier, KINDS[2:]))
    assert re.findall(r"It needs (\d+)", page.sections["intervals"]) == ["50", "100", "100"]


def test_modifiers_stability_and_provenance(page):
    analysis = gbsg2().analysis_
    for row, expected in zip(page.rows("modifiers"), gbsg2().modifiers().values, strict=True):
        assert row[0] == expected[0]
        assert_shows(" ".join(row[1:]), *expected[1:])
    assert "99 sign flips" in page.sections["modifiers"]
    assert "Above the threshold: progrec." in page.sections["importance"]
    cuts = analysis.bootstrap.stability().variables.dropna().set_index("variable")
    assert {row[0] for row in page.rows("cuts")} == set(cuts.index)
    for name, *cells in page.rows("cuts"):
        assert_shows(" ".join(cells), 100 * cuts["tree_share"][name], *cuts.loc[name, "cut_q25":])
    origin = analysis.provenance
    for fact in origin.data_hash, origin.fitted_at, *origin.versions.values():
        assert fact in page.sections["provenance"]


def test_three_arms_with_exclusions_another_level_and_the_default_inference(tmp_path):
    frame = simulate("continuous", 300, arms="CDE").assign(constant=1)
    frame.loc[:6, "y"] = np.nan
    tree = fit(frame, cv_folds=0, max_depth=1)
    page = report(tree, tmp_path, level=0.9, title="Study 7")
    assert "<h1>Study 7</h1>" in page.html
    assert "supplied 300 Rows left out 7, for a missing" in page.sections["population"]
    assert "Subjects analysed 293" in page.sections["population"]
    assert len(tree.notices_) > 1
    assert all(notice in page.sections["notices"] for notice in tree.notices_)
    assert_intervals(page, tree, 0.9)
    assert "95%" not in " ".join(list(page.sections.values())[1:])
    by_arm = frame.groupby("arm")["y"].agg(["count", "mean"]).to_numpy()
    for row, numbers in zip(page.rows("overall"), by_arm, strict=True):
        assert_shows(" ".join(row[1:3]), *numbers)
    for row, arm in zip(page.rows("allocation"), tree.arms_.itertuples(), strict=True):
        leaf_size = tree.arms_["n"][tree.arms_["node"] == arm.node].sum()
        assert_shows(" ".join(row), arm.n, 100 * arm.n / leaf_size)
    assert "hazards" not in page.sections


def test_it_is_self_contained_and_the_same_every_time(page, tmp_path):
    links = [v for _, found in page.elements for k, v in found.items() if k in ("src", "href")]
    assert len(links) > 12
    assert all(link.startswith("data:") or link[1:] in page.sections for link in links)
    assert not re.search(r"url\(|@import|https?:|<script", page.html)
    assert report(gbsg2(), tmp_path).html == page.html


def test_markup_in_names_stays_text(page, tmp_path):
    marked = report(marked_up(), tmp_path, title="</title><u>T")
    fragment = Page(marked_up()._repr_html_())
    allowed = {tag for tag, _ in page.elements} | {"details", "summary"}
    assert {tag for tag, _ in marked.elements + fragment.elements} <= allowed
    shown = " ".join(marked.sections.values())
    for name in "</title><u>T", *MARKUP_NAMES.values(), *MARKUP_ARMS, *MARKUP_SITES:
        assert name in shown
    assert fragment.rows("summary")[1][0] == MARKUP_ARMS[1]


def test_a_saved_tree_lacks_only_what_needs_the_subjects(page, tmp_path):
    gbsg2().save(tmp_path / "tree.json")
    loaded = report(load(tmp_path / "tree.json"), tmp_path)
    differing = [name for name, text in page.sections.items() if loaded.sections[name] != text]
    assert differing == ["modifiers", "balance", "hazards"]
    assert all("a saved tree does not hold" in loaded.sections[name] for name in differing)


def test_inference_that_was_not_saved_is_named(tmp_path):
    fit(simulate("binary", 200), method="gc", cv_folds=0, max_depth=1).save(tmp_path / "tree.json")
    page = report(load(tmp_path / "tree.json"), tmp_path)
    assert page.tables["subgroups"][0][-1] == "Shrunken 95% interval"
    for name in "intervals", "importance", "stability":
        assert "not run before the tree was saved" in page.sections[name]


def test_no_covariates(tmp_path):
    page = report(fit(simulate("censored", 100)[["arm", "y", "event"]]), tmp_path)
    assert "there are no covariates" in page.sections["header"]
    assert not page.sections.keys() & {"tree", "subgroups", "modifiers"}
    assert [row[0] for row in page.rows("hazards")] == ["Treatment", "All terms"]


def test_an_effect_that_is_not_estimable(tmp_path):
    tree = not_estimable("censored")
    write_report(tree.analysis_, tree.trial_, tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert page.rows("subgroups")[1][3:5] == ["not estimable", "not estimable"]
    assert "no finite estimate" in page.sections["hazards"]
    assert not re.search(r"\b(nan|inf)\b", " ".join(page.sections.values()))


@pytest.mark.parametrize("n_markers", [300, 5000])
def test_every_candidate_is_named_but_the_tables_are_bounded(n_markers, tmp_path):
    markers = np.random.default_rng(0).integers(3, size=(120, n_markers))
    frame = simulate("continuous", 120).join(pd.DataFrame(markers).add_prefix("rs"))
    tree = fit(frame, resamples=5, cv_folds=0, max_depth=1)
    tree.heterogeneity_test(3)
    page = report(tree, tmp_path)
    in_table = {row[0] for row in page.rows("covariates")}
    assert len(in_table) == (303 if n_markers == 300 else 100)
    assert in_table >= {*tree.importance()["variable"][:50], *tree.splits_["variable"]}
    rest = re.findall(r"<details>.*?<p class=\"aside\">(.*?)</p>", page.html, re.DOTALL)
    named = [*in_table, *(name for names in rest for name in names.split(", "))]
    assert sorted(named) == sorted(tree.split_scores().index)
    assert len(page.rows("balance")) <= 30
    assert len(page.sections["importance"]) < 1500
    assert len(page.html) < 700_000


def test_a_large_tree_is_drawn_in_parts(tmp_path):
    tree = fit(simulate("continuous", 400), cv_folds=0, max_depth=3)
    write_report(tree.analysis_, tree.trial_, tmp_path / "report.html")
    parts = Page((tmp_path / "report.html").read_text(encoding="utf-8")).images()
    inner = [node for node in tree.splits_["node"] if node > 3]
    assert inner
    drawn = [f"Outcomes by arm, from node {node}" for node in inner]
    assert parts == ["The tree", "Outcomes by arm", *drawn, "Forest plot"]


def test_a_failed_report_leaves_the_old_file(tmp_path):
    (tmp_path / "report.html").write_text("old")
    with pytest.raises(DataError, match="level must lie between 0 and 1"):
        gbsg2().report(tmp_path / "report.html", level=95)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    with pytest.raises(DataError, match="its folder does not exist"):
        gbsg2().report(tmp_path / "absent" / "report.html")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"level": 95}, DataError, "level must lie between 0 and 1"),
        ({"time_label": "Days"}, DataError, "need a censored outcome"),
        ({"by": ["x1", "x3"]}, DataError, "did not analyse 'x3'. The columns are"),
        ({"by": []}, DataError, "Name the variables"),
        ({"titel": "A trial"}, TypeError, r"\.report\(\) .* 'titel'"),
    ],
)
def test_options_are_checked_before_the_inference(options, error, message, tmp_path):
    tree = fit(simulate("binary", 100))
    with pytest.raises(error, match=message):
        tree.report(tmp_path / "report.html", **options)
    assert tree.analysis_.bootstrap is None


@pytest.mark.parametrize("progress", [True, False])
def test_progress_reaches_the_inference(progress, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: not progress)
    fit(simulate("binary", 100), cv_folds=0, max_depth=1).report(
        tmp_path / "report.html", progress=progress
    )
    shown = capsys.readouterr().err
    assert ["100/100" in shown, "Testing node 1" in shown] == [progress] * 2


def test_a_level_is_never_rounded(tmp_path):
    tree, level = gbsg2(), 0.9975
    shown = [
        format_analysis(tree.analysis_, level=level),
        words(tree.plot(level=level)),
        words(tree.plot_forest(level=level)),
        report(tree, tmp_path, level=level).sections["subgroups"],
    ]
    for text in shown:
        assert set(re.findall(r"([\d.]+)% interval", text)) == {"99.75"}


def test_a_refit_says_beside_each_interval_and_test_that_it_was_screened(page, tmp_path):
    caveat = "do not allow for that selection"
    with pytest.warns(DataWarning, match=caveat):
        tree = gbsg2().refit_important()
    tree.bootstrap(3)
    sections = report(tree, tmp_path).sections
    shown = [sections[name] for name in ("header", "subgroups", "modifiers", "intervals")]
    shown += [words(tree.plot()), words(tree.plot_forest()), str(tree)]
    shown += [words(tree.plot_effect()), words(tree.plot_modifiers())]
    for text in *shown, tree._repr_html_().partition("<details")[0]:
        assert caveat in " ".join(text.split())
    assert ". The covariates are the 1 of 7" in sections["header"]
    assert caveat not in page.html


def test_gs_subgroups_are_not_presented_as_effect_modifiers(page, tmp_path):
    tree = fit(simulate("continuous", 200), method="gs", cv_folds=0, max_depth=1)
    assert "need not differ in effect" in report(tree, tmp_path).sections["subgroups"]
    assert "need not differ in effect" not in page.html


def test_printed_risks_say_that_they_are_adjusted():
    assert "Risk in each arm, at the mean of any adjustment term" in str(adjusted("binary"))


def test_the_notebook_display(page):
    fragment = Page(gbsg2()._repr_html_())
    assert_intervals(fragment, gbsg2(), 0.95)
    selectors = re.findall(r"^(.+) \{.*\}$", fragment.html, re.MULTILINE)
    assert {each.split()[0] for rule in selectors for each in rule.split(",")} == {".pysubgroup"}
    assert "adjusted for x2" in adjusted("censored")._repr_html_()
    assert SubgroupTree()._repr_html_() is None


def test_the_forest_drops_kinds_of_interval_to_fit_a_page(monkeypatch):
    analysis, shown = adjusted("continuous").presented(), []
    for n_rows in 10, 4:
        monkeypatch.setattr(report_figures, "_PAGE_ROWS", n_rows)
        figure = report_figures._forest(analysis, 0.95)
        shown.append([kind for kind in [*KINDS, "shrunken"] if kind in words(figure).split()])
    assert shown == [[*KINDS, "shrunken"], ["naive", "shrunken"]]
    monkeypatch.setattr(report_figures, "_PAGE_ROWS", 3)
    with pytest.raises(DataError, match="A forest plot of 2 effects does not fit on a page"):
        report_figures._forest(analysis, 0.95)


def test_an_effect_tree_with_labels_and_prespecified_subgroups(tmp_path):
    tree = effect_tree()
    page = report(tree, tmp_path, by=["x1", "site"], level=0.9)
    assert " ".join(page.sections) == (
        "header overall tree subgroups outcomes modifiers prespecified intervals stability balance "
        "population search notices provenance"
    )
    assert 'class="absent"' not in page.html
    assert "Pruning" not in page.sections["search"] and page.sections["notices"].endswith("none.")
    assert " ".join(dict(page.rows("settings"))) == (
        "method min_leaf_size min_arm_size max_depth adjust random_state scale alpha favour"
    )
    for (node, *_, shown), row in zip(page.rows("nodes"), tree.nodes_.itertuples(), strict=True):
        p_value = np.nan if shown == "not tested" else float(shown.removeprefix("<= "))
        np.testing.assert_equal((int(node), p_value), (row.node, row.p_value))

    label, rule = f"{LABELS['x1']['label']} (mL/min)", tree.subgroups_["rule"][0]
    assert "of Change in systolic pressure (mmHg) by Planned treatment</h1>" in page.html
    assert f"most clearly with {label} [x1]" in page.sections["header"]
    assert re.fullmatch(
        rf"Node \d: {re.escape(rule)} \(n = \d+\) \[x1: {re.escape(label)}.*\]",
        page.tables["subgroups"][1][0],
    )

    frame = simulate("continuous", 600)
    table = subgroup_table(frame, "y ~ arm", by=["x1", "site"], level=0.9)
    assert [label] in page.tables["prespecified"]
    assert "without the covariates that the tree chose" in page.sections["prespecified"]
    for row, own in zip(page.rows("prespecified")[1:], table.frame.itertuples(), strict=True):
        assert row[0] == own.level
        assert_shows(row[3], own.effect, own.lower, own.upper)
        assert_shows(row[4], own.shrunken, own.shrunken_lower, own.shrunken_upper)
    with pytest.raises(DataError, match="not of the tree's outcome and subjects"):
        report(tree, tmp_path, by=subgroup_table(frame[1:], "y ~ arm | site"))
