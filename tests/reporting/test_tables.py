"""On every scale, each number of the printed, HTML, RTF and JSON tables is that of the frames."""

import json
import re
import subprocess
import sys

import pytest

from pysubgroup.reporting.console.analysis import format_analysis
from pysubgroup.reporting.export.json_results import format_json
from pysubgroup.results.frames import arms_frame, subgroups_frame
from tests.cli.commands import run, saved
from tests.outcomes.harsh import SCALES, estimand, formula, sound_trial
from tests.prespecified.test_outputs import rtf_text
from tests.reporting.figure_checks import assert_shows, on_shown_scale
from tests.reporting.page_checks import Page, report
from tests.trials import fit

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")


def fitted(scale):
    k = SCALES.index(scale)
    settings = {"method": "effect"} if k % 2 else {"cv_folds": 0}
    model = formula(scale, " + base + strata(site)" * (k % 3 > 0), "age + marker")
    return fit(
        sound_trial(1, 360, 2 + k // 2 % 2), model, max_depth=1, **estimand(scale), **settings
    )


def printed_rows(text):
    """In the layout of the other tables, where the shrunken effect is on its arm's row."""
    rows = []
    for line in text[text.index("Overall (n") : text.index("\nNaive: ")].splitlines():
        cells = re.split(r" {2,}", line.strip())
        if cells[-1] == "shrunken":
            rows[-1] += cells[:-1]
        elif line:
            rows.append(cells[: -1 if cells[-1] == "naive" else None])
    return rows


def rtf_rows(path):
    lines = rtf_text(path).split("\n")
    rows = [[cell.strip() for cell in line.split("\t")] for line in lines if "\t" in line]
    return rows[1:]


def assert_table(rows, tree, level):
    model, rows = tree.model_, iter([cell for cell in row if cell] for row in rows)
    for leaf in model.overall, *model.leaves:
        title = "Overall" if leaf is model.overall else f"Node {leaf.node}: {leaf.rule}"
        assert next(rows) == [f"{title} (n = {leaf.n})"]
        frames = [subgroups_frame(model.schema, [leaf], level)]
        frames += [tree.shrunken(level).query("node == @leaf.node")] * (leaf is not model.overall)
        for k, arm in enumerate(arms_frame(model.schema, [leaf]).itertuples()):
            name, *cells = next(rows)
            outcome = {
                "events": [arm.events],
                "share": [arm.events, 100 * arm.events / arm.n],
                "mean": [arm.mean],
            }
            numbers = [x for column in model.scale.arm_columns for x in outcome[column]]
            numbers += [x for frame in frames if k for x in on_shown_scale(frame)[k - 1]]
            assert name == arm.arm and (cells[-1] == "reference") == (k == 0)
            assert_shows(" ".join(cells), arm.n, *numbers)
    assert next(rows, None) is None


@pytest.mark.parametrize("scale", SCALES)
def test_each_table(scale, tmp_path):
    tree, level = fitted(scale), 0.8
    assert tree.splits_["variable"].tolist() == ["marker"]
    text = format_analysis(tree.presented(), level=level)
    assert_table(printed_rows(text), tree, level)
    tree.to_rtf(tmp_path / "table.rtf", level)
    assert_table(rtf_rows(tmp_path / "table.rtf"), tree, level)
    notebook = Page(tree._repr_html_()).tables["summary"]
    assert_table(notebook[1:], tree, 0.95)
    words = tree.model_.scale.words
    headings = f"Observed {words}\tNaive 80% interval\tShrunken {words}\tShrunken 80% interval"
    assert headings in rtf_text(tmp_path / "table.rtf")
    assert notebook[0][-4:] == headings.replace("80", "95").split("\t")
    assert re.search(f"{words.capitalize()} +80% interval +Kind\n", text)
    found = json.loads(format_json(tree.analysis_, level=level))
    assert found["shrunken"] == tree.shrunken(level).to_dict("records")
    assert len(found["node_tests"]) == (tree.method == "effect")


@pytest.mark.parametrize("scale", ["odds_ratio", "hazard_ratio"])
def test_the_reports_first_page(scale, tmp_path):
    tree = fitted(scale)
    tree.bootstrap(2)
    page = report(tree, tmp_path, level=0.9)
    rows = [["Overall (n = 360)"], *page.tables["overall"][1:], *page.tables["subgroups"][1:]]
    assert_table(rows, tree, 0.9)
    assert "stratified by site" in page.sections["overall"]
    assert ("baseline hazard within each stratum" in page.html) == (scale == "hazard_ratio")


def test_another_trial_as_rtf(tmp_path):
    tree, second = fitted("hazard_ratio"), sound_trial(2, 300)
    tree.save(tmp_path / "tree.json")
    options = "--level", 0.9, "--rtf", tmp_path / "table.rtf"
    run("evaluate", tmp_path / "tree.json", saved(second, tmp_path), *options)
    found = tree.evaluate(second, level=0.9)
    rows = [row for row in rtf_rows(tmp_path / "table.rtf") if row[0] == "B"][1:]
    original = on_shown_scale(subgroups_frame(tree.model_.schema, tree.model_.leaves, 0.9))
    for row, now, before in zip(rows, on_shown_scale(found.subgroups), original, strict=True):
        assert_shows(" ".join(row[3:]), *now, *before)
    assert str(found).splitlines()[3] in rtf_text(tmp_path / "table.rtf")


def test_prespecified_subgroups_print_without_the_compiler():
    code = (
        "import sys; from pysubgroup import datasets, subgroup_table;"
        "str(subgroup_table(datasets.load_gbsg2(), 'Surv(time, cens) ~ horTh | age'));"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
