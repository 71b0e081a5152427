"""`pysubgroup fit` and `demo`."""

import inspect
import re
from dataclasses import asdict, fields

import numpy as np
import pandas as pd
import pytest

from pysubgroup import SubgroupTree, load
from pysubgroup.cli.options import RoleOptions, SettingOptions
from pysubgroup.datasets import load_gbsg2
from pysubgroup.errors import DataError
from pysubgroup.settings import Settings
from pysubgroup.wording import keyword
from tests.cli.commands import QUICK, ROLES, fit_json, refused, run, saved
from tests.reporting.page_checks import Page
from tests.trials import fit_gbsg2


def test_demo():
    text = run("demo", "--bootstrap", 10).stdout
    rules = re.findall(r"^Node \d: (.*) \(", text, re.M)
    assert rules == ["progrec <= 21", "progrec > 21", "pnodes <= 3", "pnodes > 3"]
    limits = fit_gbsg2().bootstrap(10).intervals()[["hazard_ratio_lower", "hazard_ratio_upper"]]
    shown = np.array(re.findall(r"(\S+) to (\S+) +bootstrap ", text, re.M), dtype=float)
    assert len(shown) == 4 and shown[:2] == pytest.approx(limits.to_numpy(), rel=5e-3)
    assert text.endswith(f"\n{fit_gbsg2(method='effect')}\n")
    assert text.count("\nVerdict: ") == 3 and "Found" not in text


def test_results_go_to_stdout_and_each_notice_once_to_stderr(tmp_path):
    path = tmp_path / "g.csv"
    path.write_text("Title\n" + load_gbsg2().assign(site=1).to_csv(index=False))
    result = run("fit", path, *ROLES, "--ordered", "tgrade", "--refit-important")
    notices = result.stderr.splitlines()
    assert len(set(notices)) == len(notices) == 4
    assert all(notice.startswith("Notice: ") for notice in notices)
    assert "Covariates: progrec\n" in result.stdout and "Notice" not in result.stdout


def test_the_printed_tree_is_the_librarys(gbsg2):
    assert run("fit", gbsg2, *ROLES, "--ordered", "tgrade").stdout == f"{fit_gbsg2()}\n"


def test_json_holds_the_librarys_numbers(gbsg2):
    inference = ["--bootstrap", 6, "--importance-depth", 2, "--permutations", 9, "--seed", 3]
    found = fit_json(gbsg2, *ROLES, *QUICK, "--ordered", "tgrade", *inference)
    tree = fit_gbsg2(cv_repeats=1, random_state=3)
    split = {"node": 1, "variable": "progrec", "threshold": 21, "left_levels": None}
    assert found["splits"] == [split | {"missing_left": False}]
    assert found["subgroups"] == tree.subgroups_.to_dict("records")
    assert [arm["mean"] for arm in found["arms"]] == [None] * 4
    resamples = tree.bootstrap(6)
    for kind in ("naive", "bootstrap", "calibrated", "simultaneous"):
        assert found["bootstrap"]["intervals"][kind] == resamples.intervals(kind).to_dict("records")
        assert found["bootstrap"]["cautions"][kind] == resamples.cautions(kind)
    assert found["bootstrap"]["stability"]["no_split_share"] == resamples.stability().no_split_share
    assert found["importance"] == tree.importance(2).to_dict("records")
    assert found["heterogeneity"]["p_value"] == tree.heterogeneity_test(9).p_value
    assert found["modifiers"] == tree.modifiers().to_dict("records")


def test_level_and_kinds(gbsg2):
    options = [gbsg2, *ROLES, *QUICK, "--bootstrap", 4, "--interval", "simultaneous"]
    text = run("fit", *options, "--level", 0.8).stdout
    assert "80% interval" in text and "simultaneous" in text and "calibrated" not in text.lower()
    leaf = fit_json(*options, "--level", 0.8)["subgroups"][0]
    assert (leaf["upper"] - leaf["effect"]) / leaf["se"] == pytest.approx(1.2815515655)


def test_shrunken_effects_and_modifiers_need_no_resamples(gbsg2):
    text = run(
        "fit", gbsg2, *ROLES, "--ordered", "tgrade", "--interval", "shrunken", "--modifiers"
    ).stdout
    tree, (head, _, table) = fit_gbsg2(), text.partition("\n\nModifiers")
    assert head == str(tree)  # the observed effects keep their rows
    rows = [line.split() for line in table.splitlines()[2:]]
    assert rows == [[name, f"{x:.2f}", f"{p:.3f}"] for name, x, p in tree.modifiers().values]


def test_every_setting_and_role_of_the_library_is_an_option():
    defaults = asdict(SettingOptions())
    defaults |= defaults.pop("estimand")
    defaults["random_state"] = defaults.pop("seed")
    assert defaults == asdict(Settings())
    roles = inspect.signature(SubgroupTree.fit).parameters.keys() - {"self", "frame", "progress"}
    assert {field.name for field in fields(RoleOptions)} == roles


def test_settings_reach_the_fit(gbsg2):
    settings = {"method": "gc", "min_leaf_size": 50, "min_arm_size": 7, "max_depth": 2}
    settings |= {"cv_folds": 3, "cv_repeats": 2, "se_rule": 0.25, "baseline_iterations": 2}
    settings |= {"level_search": "extended", "prune_loss": "misclassification"}
    options = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    found = fit_json(gbsg2, "--formula", "cens ~ horTh | . - time", *options, "--seed", 9)
    assert found["settings"] == asdict(Settings(**settings, random_state=9))


def test_adjustment(gbsg2):
    found = fit_json(gbsg2, *ROLES, "--adjust", "linear", "--cv-folds", 0, "--max-depth", 1)
    assert [leaf["adjusted_for"] for leaf in found["subgroups"]] == ["pnodes", "pnodes"]
    effects = [leaf["effect"] for leaf in found["subgroups"]]
    assert effects == pytest.approx([-0.20916, -0.64331], abs=1e-4)  # the GUIDE manual's


def test_roles_and_lists_with_awkward_names(tmp_path):
    frame = load_gbsg2().rename(columns={"tsize": "size, mm", "estrec": "ER, fmol"})
    frame["cens"] = np.where(frame["cens"], np.where(frame.index % 2, "died", "relapse"), "alive")
    frame["nodes>=4"] = pd.cut(frame["pnodes"], [0, 3, 9, 99], labels=["<=3", "4,9", ">=10"])
    frame["fold"] = frame.index % 4
    run(
        *("fit", saved(frame, tmp_path), *ROLES, "--save", tmp_path / "m.json"),
        *("--event-value", "died,relapse", "--reference", "yes", "--folds", "fold"),
        *("--covariates", "size, mm", "--covariates", '"ER, fmol", age,nodes>=4,tgrade,pnodes'),
        *("--categorical", "pnodes", "--ordered", "tgrade"),
        *("--ordered", 'nodes>=4=<=3,"4,9",>=10', "--max-depth", 1),
    )
    model = load(tmp_path / "m.json").model_
    covariates = {c.name: c for c in model.schema.covariates}
    assert {name: c.kind for name, c in covariates.items()} == {
        **dict.fromkeys(["ER, fmol", "age", "size, mm"], "numeric"),
        **dict.fromkeys(["nodes>=4", "tgrade"], "ordered"),
        "pnodes": "categorical",
    }
    assert covariates["nodes>=4"].levels == ("<=3", "4,9", ">=10")
    assert [(arm.arm, arm.events) for arm in model.overall.arms] == [("yes", 94), ("no", 205)]
    assert model.own_folds


def test_every_output_file(gbsg2, tmp_path):
    starts = {
        "--plot": ("tree.png", b"\x89PNG"),
        "--plot-forest": ("forest.SVG", b"<?xml"),
        "--plot-pruning": ("pruning.pdf", b"%PDF"),
        "--plot-importance": ("importance.svg", b"<?xml"),
        "--plot-stability": ("stability.svg", b"<?xml"),
        "--plot-effect": ("effect.svg", b"<?xml"),
        "--plot-modifiers": ("modifiers.svg", b"<?xml"),
        "--rtf": ("table.rtf", b"{\\rtf1"),
        "--report": ("report.html", b"<!"),
        "--to-r": ("tree.R", b"# "),
        "--save": ("model.json", b"{"),
    }
    options = [part for flag, (name, _) in starts.items() for part in (flag, tmp_path / name)]
    options += ["--title", "A & B", "--time-label", "Days", "--bootstrap", 4, "--permutations", 9]
    options += [
        "--effect-variable",
        "age",
        "--exclude",
        "tsize",
        "--by",
        "tsize",
        "--cuts",
        "tsize=20",
    ]
    result = run("fit", gbsg2, *ROLES, *QUICK, *options)
    assert len(list(tmp_path.iterdir())) == len(starts)
    for name, start in starts.values():
        assert (tmp_path / name).read_bytes().startswith(start)
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "A &amp; B" in page.html and "A & B" in (tmp_path / "table.rtf").read_text()
    assert [row[0] for row in page.rows("prespecified")] == ["Overall", "<= 20", "> 20"]
    assert "Hazard ratio by age" in (tmp_path / "effect.svg").read_text(encoding="utf-8")
    assert result.stdout == f"{load(tmp_path / 'model.json')}\n"


def test_the_choice_of_a_progress_bar_reaches_the_reports_own_inference(gbsg2, tmp_path):
    command = ["fit", gbsg2, *ROLES, *QUICK, "--max-depth", 1, "--report", tmp_path / "r.html"]
    assert "Bootstrap" in run(*command, "--progress").stderr
    assert "Bootstrap" not in run(*command, "--no-progress").stderr


def test_a_figure_that_cannot_be_drawn_costs_no_other_result(gbsg2, tmp_path):
    outputs = ["--plot-pruning", tmp_path / "p.png", "--save", tmp_path / "m.json"]
    result = run("fit", gbsg2, *ROLES, "--cv-folds", 0, "--max-depth", 1, *outputs, code=2)
    assert "p.png' was not written" in result.stderr and "progrec <= 21" in result.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["m.json"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--covariates", "progrc"], "Did you mean 'progrec'"),
        (["--reference", "No therapy"], "is not an arm of 'horTh'"),
        (["--method", "gx"], "--method must be 'gi' or 'gs' or 'gc'"),
        (["--method", "gc"], "Use Gi (--method gi)"),
        (["--cv-folds", 1], "--cv-folds must be at least 2"),
        (["--cv-repeats", "many"], "--cv-repeats must be a whole number"),
        (["--se-rule", "nan"], "--se-rule must be a number"),
        (["--seed", -1], "--seed must be a whole number"),
        (["--jobs", 0], "--jobs must be a number of workers"),
        (["--bootstrap", 1], "--bootstrap must be a whole number from 2"),
        (["--bootstrap", 10**20], "--bootstrap must be a whole number from 2 to"),
        (["--permutations", 0], "--permutations must be"),
        (["--importance-depth", 99], "--importance-depth must be"),
        (["--level", 95], "--level must lie between 0 and 1"),
        (["--interval", "exact"], "--interval takes naive"),
        (["--interval", "calibrated"], "Add --bootstrap"),
        (["--plot-stability", "s.png"], "Add --bootstrap"),
        (["--plot", "tree.bmp"], ".png, .svg or .pdf"),
        (["--title", "Trial"], "Add --report"),
        (["--by", "age"], "--by and --report together"),
        (["--cuts", "age=50"], "need both"),
        (["--effect-variable", "age"], "Add --plot-effect"),
        (["--ordered", "menostat"], "--ordered 'menostat=low,mid,high'"),
        (["--formula", "time ~ horTh"], "Use one or the other"),
        (["--exclude", "a\nb"], "as a list"),
        (["--population", "ITTFL"], "no column 'USUBJID'"),
        (["--sheet", "2"], "--sheet applies only to Excel"),
    ],
)
def test_bad_options(gbsg2, options, message):
    assert message in refused("fit", gbsg2, *ROLES, *options)


def test_missing_roles_list_the_columns(gbsg2):
    message = refused("fit", gbsg2, "--outcome", "time")
    assert "with --treatment" in message and "'horTh', 'age'" in message


def test_outputs_are_checked_before_the_data_are_read(tmp_path):
    data = tmp_path / "unreadable.csv"
    data.write_bytes(b"\0\1\2")
    (tmp_path / "link.json").symlink_to(data)
    for outputs, message in [
        (["--save", tmp_path / "absent" / "m.json"], "its folder does not exist"),
        (["--report", tmp_path], "it is a folder"),
        (["--save", tmp_path / ("x" * 300)], "too long"),
        (["--save", data], "is read by this command"),
        (["--save", tmp_path / "link.json"], "is read by this command"),
        (["--save", tmp_path / "a", "--to-r", tmp_path / "a"], "named for two outputs"),
    ]:
        assert message in refused("fit", data, *ROLES, *outputs)
    assert data.read_bytes() == b"\0\1\2" and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    "message",
    [
        "There is no column 'max_depth' or '`sheet`', nor \"it's cv_folds=2\".",
        "The effect of 'b' for max_depth > 3 and `missing` is missing is not estimable.",
    ],
)
def test_the_users_own_names_are_never_reworded(message):
    error = DataError(f"{message} Pass {keyword('event_value', 0)}.")
    assert str(error) == f"{message} Pass event_value=0."
    assert error.message.on_command_line == f"{message} Pass --event-value 0."
