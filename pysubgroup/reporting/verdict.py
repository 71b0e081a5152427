"""The verdict that heads every display: whether the effect varies, and what the tree then means."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pysubgroup.data.messages import count, join
from pysubgroup.effects.scores import is_borderline
from pysubgroup.effects.tree import flips_for
from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.heterogeneity import HeterogeneityTest
from pysubgroup.reporting.names import in_text
from pysubgroup.reporting.words import SCREENED, and_list, caveats, is_least_p, p_phrase
from pysubgroup.results.model import Model
from pysubgroup.wording import Notice

LEVEL = 0.05  # at which the verdict counts a test as rejecting, whatever the tree's `alpha`
_GRADES = ((0.01, "strong"), (LEVEL, "moderate"), (0.1, "weak"))
_NO_EVIDENCE = "little or no"
_MOST_NAMED = 6


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `SubgroupTree.verdict` returns. It prints as it stands above the tree.

    Attributes
    ----------
    evidence : "strong", "moderate", "weak", "little or no" or None
        For a p-value up to 0.01, 0.05 and 0.1, and above. None if there is no current test.
    p_value : float or None
        Of the test that the effect varies with any covariate.
    variable : str or None
        The leading modifier, if the p-value is at most 0.05.
    headline : str
        The same in a sentence.
    remarks : tuple of str
        What that means for this tree, and what limits it. Each has a `code` for programs.
    """

    evidence: str | None
    p_value: float | None
    variable: str | None
    headline: str
    remarks: tuple[Notice, ...]

    @property
    def points_to_modifiers(self) -> bool:
        """Whether the effect varies in a way that the tree does not show."""
        return any(remark.code == "see_modifiers" for remark in self.remarks)

    def __repr__(self) -> str:
        from pysubgroup.reporting.console.terminal import printable

        return "\n  ".join(map(printable, [f"Verdict: {self.headline}", *self.remarks]))


def verdict_of(analysis: Analysis) -> Verdict:
    model, test = analysis.model, current_test(analysis)
    remarks = (
        *(_with_splits if model.splits else _without_splits)(model, test),
        *(_about_test(model, test) if test else ()),
        *caveats(model, SCREENED),
    )
    effect = f"the treatment effect ({model.scale.words}) varies"
    if test is None:
        return Verdict(None, None, None, _untested(analysis, effect), remarks)
    evidence = next((word for most, word in _GRADES if test.p_value <= most), _NO_EVIDENCE)
    variable = test.variable if _rejects(test) else None
    where = " with any covariate"
    if variable is not None:
        clearly = ", most clearly" * (len(model.schema.covariates) > 1)
        where = f"{clearly} with {in_text(model.labels, variable)}"
    p = p_phrase(test.p_value, test.n_permutations)
    headline = f"{evidence.capitalize()} evidence that {effect}{where} ({p})."
    return Verdict(evidence, test.p_value, variable, headline, remarks)


def current_test(analysis: Analysis) -> HeterogeneityTest | None:
    """None also for the permutation test of a version 1 record, which can reject too often."""
    test = analysis.heterogeneity
    return test if test and test.is_current else None


def _rejects(test: HeterogeneityTest | None) -> bool:
    return test is not None and test.p_value <= LEVEL


def _untested(analysis: Analysis, effect: str) -> str:
    start = f"No test of whether {effect}:"
    if not analysis.model.schema.covariates:
        return f"{start} there are no covariates."
    held = "none"
    if analysis.heterogeneity:
        held = "only an earlier permutation test, which can reject too often"
    return f"{start} this saved tree holds {held}. Fit it again on the data."


def _without_splits(model: Model, test: HeterogeneityTest | None) -> Iterator[Notice]:
    if not _rejects(test):
        yield Notice(f"No subgroup was found: {_why_no_split(model)}.", "no_split")
        return
    yield Notice(f"Yet the tree did not split: {_why_no_split(model)}.", "rejects_without_split")
    yield _see_modifiers(model)


def _why_no_split(model: Model) -> str:
    settings, root_p = model.settings, model.nodes[0].p_value
    if not model.schema.covariates:
        return "there are no covariates to split on"
    if settings.max_depth == 0:
        return "the greatest depth was set to 0"
    if root_p is not None and root_p > settings.alpha:
        return f"a split needs a p-value of at most alpha = {settings.alpha:g}"
    if len(model.pruning) > 1:
        return "cross-validation kept no split"
    return "no split was both allowed and of any use"


def _see_modifiers(model: Model) -> Notice:
    other = ", and try the effect tree" * (model.settings.method != "effect")
    return Notice(f"See the modifiers for where the effect varies{other}.", "see_modifiers")


def _with_splits(model: Model, test: HeterogeneityTest | None) -> Iterator[Notice]:
    used = [*dict.fromkeys(split.variable for split in model.splits)]
    own_p = (
        {} if test is None else dict(test.modifiers(model.schema)[["variable", "p_value"]].values)
    )
    doubtful = [name for name in used if own_p.get(name, 1.0) > LEVEL]
    groups = f"The tree's {len(model.leaves):,} groups"
    found = Notice(f"Found {len(model.leaves):,} subgroups.", "subgroups")
    if model.settings.method == "effect":
        yield from _effect_splits(model, test, found, used[0] in doubtful)
    elif not _rejects(test):
        yield Notice(f"{groups} may differ only in prognosis, not in effect.", "prognosis_only")
    else:
        if doubtful == used:
            yield Notice(f"{groups} may still differ only in prognosis.", "prognosis_only")
        else:
            yield found
        if doubtful:
            own = "its own p-value is" if len(doubtful) == 1 else "their own p-values are"
            yield Notice(
                f"Splitting on {_names(model, doubtful)} may reflect only prognosis: {own} above "
                f"{LEVEL}.",
                "prognostic_splits",
                {"columns": doubtful},
            )
    if test and _rejects(test) and test.variable not in used:
        yield _see_modifiers(model)
    if model.settings.cv_folds == 0:
        yield Notice("The tree was not pruned.", "not_pruned")


def _effect_splits(
    model: Model, test: HeterogeneityTest | None, found: Notice, is_root_doubtful: bool
) -> Iterator[Notice]:
    alpha, groups = model.settings.alpha, f"its {len(model.leaves):,} groups"
    p_values = {node.node: node.p_value or 0.0 for node in model.nodes}
    because = f"only because alpha = {alpha:g} is above {LEVEL}"
    # The root may have split on another variable than the one that gave it its p-value.
    if p_values[1] > LEVEL or (alpha > LEVEL and is_root_doubtful):
        text = f"The tree split {because}: {groups} may not differ in effect."
        yield Notice(text, "lenient_alpha", {"nodes": ["1"]})
    elif not _rejects(test):
        yield Notice(f"The tree split, but {groups} may not differ in effect.", "doubtful_split")
    else:
        yield found
        if nodes := [str(split.node) for split in model.splits if p_values[split.node] > LEVEL]:
            text = f"Node{'s' * (len(nodes) > 1)} {_few(nodes)} split {because}."
            yield Notice(text, "lenient_alpha", {"nodes": nodes})


def _about_test(model: Model, test: HeterogeneityTest) -> Iterator[Notice]:
    settings, n_flips, root_p = model.settings, test.n_permutations, model.nodes[0].p_value
    if not _rejects(test):
        yield Notice(
            "Such a p-value does not show that the effect is constant: most trials have little "
            "power to tell.",
            "not_shown_constant",
        )
    if is_least_p(test.p_value, n_flips) and test.p_value > _GRADES[0][0]:
        text = f"No smaller p-value can come from {count(n_flips, 'sign flip')}: use more."
        yield Notice(text, "too_few_flips")
    for level in sorted({settings.alpha, LEVEL}):
        if is_borderline(test.p_value, level, n_flips):
            yield Notice(
                f"The p-value is within Monte Carlo error of {level:g}: another seed might put it "
                "on the other side.",
                "borderline_p_value",
                {"nodes": ["1"]},
            )
    yield from (x for x in caveats(model, "borderline_p_value") if x.fields.get("nodes") != ("1",))
    if root_p is not None and root_p != test.p_value:
        own = p_phrase(root_p, flips_for(settings.alpha))
        yield Notice(f"The tree was grown on other sign flips, which gave {own}.", "other_flips")
    in_model = {covariate.name for covariate in model.adjusted_for}
    if extra := [name for name in test.adjusted_for if name not in in_model]:
        yield Notice(
            f"The test adjusts for {_names(model, extra)}; the model of the effects does not.",
            "test_adjusted",
            {"columns": extra},
        )
    if settings.favour == "prognostic":
        yield Notice(
            "The test was set to favour the model's covariates (favour = prognostic), which also "
            "lead more often by chance.",
            "favours_prognostic",
        )


def _names(model: Model, names: Sequence[str]) -> str:
    return _few([in_text(model.labels, name) for name in names])


def _few(texts: Sequence[str]) -> str:
    return and_list(texts) if len(texts) <= _MOST_NAMED else join(texts, _MOST_NAMED - 1)
