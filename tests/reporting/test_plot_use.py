"""Saving and showing figures, matplotlib's settings, awkward names and bad options."""

import inspect
import io
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import matplotlib.style
import pytest
from IPython.core.formatters import DisplayFormatter
from PIL import Image

from pysubgroup import DataError, SubgroupTree, load
from pysubgroup.reporting import plots
from tests.reporting.figure_checks import collisions, line, panel, words
from tests.reporting.figure_trials import (
    MARKUP_ARMS,
    MARKUP_NAMES,
    effect_tree,
    fit,
    gbsg2,
    marked_up,
    not_estimable,
    shaped,
    simulate,
)

NAMES = ["tree", "forest", "pruning", "importance", "stability", "modifiers"]


def saved(figure, **options):
    file = io.BytesIO()
    figure.savefig(file, **options)
    return file.getvalue()


def test_png_svg_and_pdf(tmp_path):
    figure = gbsg2().plot()
    for suffix in "png", "svg", "pdf":
        figure.savefig(tmp_path / f"tree.{suffix}")
    with Image.open(tmp_path / "tree.png") as image:
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    assert ElementTree.parse(tmp_path / "tree.svg").getroot().tag.endswith("svg")
    pdf = (tmp_path / "tree.pdf").read_bytes()
    assert b"/FontFile2" in pdf  # TrueType
    assert b"/Type3" not in pdf


@pytest.mark.parametrize("name", NAMES)
def test_the_callers_style_is_neither_used_nor_changed(name):
    plot = getattr(gbsg2(), f"plot_{name}")
    plain = saved(plot(), format="png", dpi=50)
    theirs = {"font.size": 30, "text.usetex": True, "axes.grid": True, "lines.linewidth": 9}
    with matplotlib.style.context(["dark_background", theirs]):
        before = matplotlib.rcParams.copy()
        assert saved(plot(), format="png", dpi=50) == plain
        assert dict.__eq__(matplotlib.rcParams, before)


def test_the_callers_typeface_is_used():
    with matplotlib.rc_context({"font.sans-serif": ["DejaVu Serif"]}):
        figure = shaped("censored", 1, True).plot()
    assert collisions(figure) == []
    assert {text.get_fontname() for text in figure.texts} == {"DejaVu Serif"}


def test_a_saved_tree_draws_and_reports_without_pyplot(tmp_path):
    gbsg2().save(tmp_path / "tree.json")
    script = (
        "import sys, pysubgroup; pysubgroup.load('tree.json').report('report.html');"
        "assert 'matplotlib' in sys.modules and 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    loaded = load(tmp_path / "tree.json")
    assert "A saved tree holds no subjects" in words(loaded.plot())
    for name in NAMES[1:]:
        assert words(getattr(loaded, f"plot_{name}")()) == words(getattr(gbsg2(), f"plot_{name}")())


def test_a_saved_tree_says_what_it_lacks(tmp_path):
    fit(simulate("binary", 200), cv_folds=0, max_depth=1).save(tmp_path / "tree.json")
    loaded = load(tmp_path / "tree.json")
    assert "naive 95% interval" in words(loaded.plot())
    for plot in loaded.plot_importance, loaded.plot_stability, loaded.plot_effect:
        with pytest.raises(DataError, match="a saved tree does not hold"):
            plot()


def test_a_notebook_shows_the_image():
    content, metadata = DisplayFormatter().format(gbsg2().plot_forest())
    assert content["image/png"].startswith(b"\x89PNG")
    assert 500 < metadata["image/png"]["width"] < 1000


def test_arms_differ_in_more_than_colour():
    curves, means = (shaped(kind, 0, True).plot() for kind in ("censored", "binary"))
    curves, means = panel(curves, "node 1"), panel(means, "node 1")
    assert len({str(line(curves, f"arm {k}")._unscaled_dash_pattern) for k in range(3)}) == 3
    assert len({line(means, f"arm {k}").get_marker() for k in range(3)}) == 3


def test_dollars_markup_and_quotes_stay_text():
    tree, means = marked_up(), fit(simulate("continuous", 100, ("$a$", "$_$")), MARKUP_NAMES)
    for name in [*MARKUP_NAMES.values(), *MARKUP_ARMS]:
        assert name in words(tree.plot())
    for figure in *(getattr(tree, f"plot_{name}")() for name in NAMES), means.plot():
        assert collisions(figure) == []  # which draws, and most of these are not valid mathtext
        root = ElementTree.fromstring(saved(figure, format="svg"))
        assert not [each for each in root.iter() if each.tag.endswith("script")]
    labels = means.plot().axes[0].get_xticklabels()
    assert {(t.get_text(), t.get_parse_math()) for t in labels} == {("$a$", False), ("$_$", False)}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("tree", {"kind": "exact"}, "kind must be one of naive, bootstrap"),
        ("tree", {"level": 95}, "level must lie between 0 and 1"),
        ("tree", {"node": 4}, r"no node 4. Its nodes are \[1, 2, 3\]"),
        ("tree", {"max_leaves": 1}, "max_leaves must be a whole number from 2"),
        ("tree", {"time_label": 5}, "time_label must be text"),
        ("tree", {"times": [-1, 5]}, "times must be a list of finite numbers"),
        ("tree", {"times": "yearly"}, "times must be a list of finite numbers"),
        ("tree", {"times": []}, "times must be a list of finite numbers"),
        ("tree", {"times": [0, 1, 2]}, "Give times further apart"),
        ("forest", {"kind": []}, "kind must be one of"),
        ("forest", {"kind": ["naive", "exact"]}, "not 'exact'"),
        ("forest", {"kind": [["naive"]]}, "kind must be one of"),
        ("forest", {"level": "95%"}, "level must lie between 0 and 1"),
        ("effect", {"variable": "progres"}, "Did you mean 'progrec'"),
        ("effect", {"variable": ["age"]}, "The tree has no covariate"),
        ("effect", {"window": 30}, "must be a share between 0 and 1"),
        ("effect", {"level": 0}, "level must lie between 0 and 1"),
        ("modifiers", {"max_variables": 0}, "max_variables must be a whole number"),
        ("importance", {"max_variables": 0}, "max_variables must be a whole number"),
        ("stability", {"max_variables": 1.5}, "max_variables must be a whole number"),
    ],
)
def test_bad_options(name, options, message):
    with pytest.raises(DataError, match=message):
        getattr(gbsg2(), f"plot_{name}")(**options)


@pytest.mark.parametrize("name", NAMES)
def test_a_method_has_the_options_and_defaults_of_its_figure(name):
    method, figure = (getattr(owner, f"plot_{name}") for owner in (SubgroupTree, plots))
    assert method.__kwdefaults__ == inspect.unwrap(figure).__kwdefaults__
    with pytest.raises(TypeError, match=r"\.plot\w*\(\) .* 'levle'"):
        method(gbsg2(), levle=0.9)


def test_what_cannot_be_drawn_is_refused_with_its_cause():
    bare = replace(not_estimable("binary").analysis_, bootstrap=None, importance=None)
    with pytest.raises(DataError, match=r"Calibrated intervals need resamples. Call bootstrap"):
        plots.plot_forest(bare, kind="calibrated")
    with pytest.raises(DataError, match="time_label and times need a censored outcome"):
        plots.plot_tree(bare, None, time_label="Days")
    with pytest.raises(DataError, match="cv_folds=0"):
        plots.plot_pruning(bare)
    with pytest.raises(DataError, match="stops by a test"):
        effect_tree().plot_pruning()
    alone = fit(simulate("binary", 100)[["arm", "y"]])
    for plot in alone.plot_importance, alone.plot_modifiers, alone.plot_effect:
        with pytest.raises(DataError, match="no covariate"):
            plot()


def test_a_saved_restricted_mean_has_its_means_in_place_of_curves(tmp_path):
    tree = fit(simulate("censored"), scale="rmst_difference", horizon=20, cv_folds=0, max_depth=1)
    tree.save(tmp_path / "tree.json")
    figure = load(tmp_path / "tree.json").plot()
    drawn = [line(axes, f"arm {k}").get_ydata()[0] for axes in figure.axes for k in range(2)]
    assert drawn == list(tree.arms_["mean"])
    assert "Number at risk" in words(tree.plot()) and collisions(figure) == []
