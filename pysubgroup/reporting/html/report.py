"""The HTML report, and the short display for notebooks."""

from collections.abc import Sequence
from functools import cache
from os import PathLike
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from pysubgroup.arguments import check_level
from pysubgroup.data.messages import count, join, listing, quote
from pysubgroup.data.trial import Trial
from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.effect_curve import EffectCurve
from pysubgroup.inference.prespecified import Prespecified
from pysubgroup.reporting import subgroup_text, tree_text
from pysubgroup.reporting.estimates import RESAMPLED, is_stability_overstated
from pysubgroup.reporting.html import tables
from pysubgroup.reporting.html.balance_tables import MOST_BALANCED, allocation_table, balance_table
from pysubgroup.reporting.html.diagnostics import hazards_table
from pysubgroup.reporting.names import label_and_name
from pysubgroup.reporting.verdict import current_test, verdict_of
from pysubgroup.reporting.words import (
    OVERSTATED_STABILITY,
    SCREENED,
    caveats,
    format_number,
    format_p,
    tree_name,
)
from pysubgroup.results.model import Model
from pysubgroup.writing import check_writable, write_atomically

_MOST_NAMED = 100  # in a sentence


def check_report(
    model: Model, path: str | PathLike[str], level: float, time_label: str | None
) -> None:
    """Raise now what `write_report` would raise after the inference."""
    from pysubgroup.reporting.plots.tree import check_time_options

    check_level(level)
    check_time_options(model.schema, time_label)
    check_writable(path)


def write_report(
    analysis: Analysis,
    trial: Trial | None,
    path: str | PathLike[str],
    *,
    not_run: Sequence[str] = (),
    curve: EffectCurve | None = None,
    prespecified: Prespecified | None = None,
    title: str | None = None,
    level: float = 0.95,
    time_label: str | None = None,
) -> None:
    """Write one self-contained, printable HTML file. It holds no subject's row.

    `trial` is None for a loaded tree. `not_run` gives the reasons why any inference is missing.
    `curve` is that of the leading modifier.
    """
    from pysubgroup.reporting.html.figures import report_figures

    model, important = analysis.model, []
    if analysis.importance:
        important = analysis.importance.frame(model.schema).query("important")["variable"].tolist()
    page = _render(
        "report.html",
        analysis,
        level,
        title=title or tree_text.title(model),
        not_run=not_run,
        has_subjects=trial is not None,
        prespecified=prespecified,
        population=_population(model),
        tables=_tables(analysis, trial, prespecified, level),
        figures=report_figures(analysis, trial, curve, prespecified, level, time_label),
        important=join((label_and_name(model.labels, name) for name in important), _MOST_NAMED),
        most_balanced=MOST_BALANCED,
        provenance=_provenance(analysis),
    )
    write_atomically(path, page)


def notebook_html(analysis: Analysis) -> str:
    """A fragment with the verdict and the effects, whose styles touch nothing else."""
    return _render("notebook.html", analysis, 0.95)


def _tables(
    analysis: Analysis, trial: Trial | None, prespecified: Prespecified | None, level: float
) -> dict[str, object]:
    model = analysis.model
    covariates, other_covariates = tables.covariates_table(analysis)
    return {
        "prespecified": prespecified and subgroup_text.table(prespecified),
        "prespecified_notes": prespecified and subgroup_text.notes(prespecified),
        "covariates": covariates,
        "other_covariates": other_covariates,
        "settings": tables.settings_table(model),
        "cuts": analysis.bootstrap and tables.cuts_table(model, analysis.bootstrap.stability()),
        "allocation": allocation_table(model, trial),
        "balance": trial and balance_table(model, trial),
        "hazards": trial and model.baselines and hazards_table(model, trial),
    }


def _population(model: Model) -> dict[str, str]:
    schema, n = model.schema, model.overall.n
    outcome = f"{label_and_name(model.labels, schema.outcome)} ({schema.outcome_kind})"
    if schema.event_values:
        column = schema.event or schema.outcome
        outcome += f"; an event is {column} = {' or '.join(map(str, schema.event_values))}"
    treatment = label_and_name(model.labels, schema.treatment)
    facts = {
        "Outcome": outcome,
        "Treatment": f"{treatment}; the reference arm is {quote(schema.arms[0])}",
        "Rows supplied": f"{model.n_input:,}",
        "Rows left out": f"{model.n_input - n:,}"
        + ", for a missing outcome, event indicator or arm" * (model.n_input > n),
        "Subjects analysed": f"{n:,}",
    }
    if early := n - model.overall.n_fit:
        facts["Subjects in the search"] = (
            f"{model.overall.n_fit:,}. The {count(early, 'subject')} censored before the first "
            f"event{' of their stratum' * bool(schema.strata)} cannot inform it, but count in "
            "every n and curve."
        )
    if model.roles.exclude:
        facts["Columns excluded"] = listing(model.roles.exclude, _MOST_NAMED)
    if model.notices:
        facts["Notices"] = f"{len(model.notices):,}, near the end; they name any column left out"
    return facts


def _provenance(analysis: Analysis) -> dict[str, str]:
    origin = analysis.provenance
    seeded = {
        "fit": analysis.model.settings,
        "bootstrap": analysis.bootstrap,
        "heterogeneity test": analysis.heterogeneity,
    }
    return {
        "Fitted at": origin.fitted_at,
        "Data (SHA-256)": origin.data_hash,
        "Seeds": ", ".join(f"{name} {part.random_state}" for name, part in seeded.items() if part),
        "Software": ", ".join(f"{name} {version}" for name, version in origin.versions.items()),
    }


def _render(template: str, analysis: Analysis, level: float, **context: Any) -> str:
    """The templates take what all displays share from `text`."""
    model = analysis.model
    context |= {
        "analysis": analysis,
        "model": model,
        "schema": model.schema,
        "level": level,
        "text": tree_text,
        "verdict": verdict_of(analysis),
        "test": current_test(analysis),
        "tree_name": tree_name(model.settings),
        "is_effect_tree": model.settings.method == "effect",
        "stability_caution": OVERSTATED_STABILITY * is_stability_overstated(analysis),
        "screened": caveats(model, SCREENED),
        "resampled_kinds": RESAMPLED,
    }
    return _environment().get_template(template).render(context)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("pysubgroup.reporting.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"count": _count, "number": format_number, "p_value": format_p}
    return environment


def _count(number: int, noun: str = "") -> str:
    return count(number, noun) if noun else f"{number:,}"
