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
from pysubgroup.reporting.html import tables
from pysubgroup.reporting.html.balance_tables import MOST_BALANCED, allocation_table, balance_table
from pysubgroup.reporting.html.diagnostics import hazards_table
from pysubgroup.reporting.words import caveats, format_number, format_p, method_name, model_sentence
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
    title: str | None = None,
    level: float = 0.95,
    time_label: str | None = None,
) -> None:
    """Write one self-contained, printable HTML file. It holds no subject's row.

    `trial` is None for a loaded tree. `not_run` gives the reasons why any inference is missing.
    """
    from pysubgroup.reporting.html.figures import report_figures

    model, schema = analysis.model, analysis.model.schema
    important = []
    if analysis.importance:
        important = analysis.importance.frame(schema).query("important")["variable"].tolist()
    page = _render(
        "report.html",
        analysis,
        title=title or f"Subgroup analysis of {schema.outcome} by {schema.treatment}",
        level=level,
        not_run=not_run,
        has_subjects=trial is not None,
        population=_population(model),
        tables=_tables(analysis, trial, level),
        figures=report_figures(analysis, trial, level, time_label),
        important=join(important, _MOST_NAMED),
        most_balanced=MOST_BALANCED,
        provenance=_provenance(analysis),
    )
    write_atomically(path, page)


def notebook_html(analysis: Analysis) -> str:
    """A fragment with the overall effect and the subgroups', whose styles touch nothing else."""
    summary = tables.summary_table(analysis, 0.95)
    return _render("notebook.html", analysis, summary=summary)


def _tables(analysis: Analysis, trial: Trial | None, level: float) -> dict[str, object]:
    model = analysis.model
    covariates, other_covariates = tables.covariates_table(analysis)
    return {
        "arms": tables.arms_table(model),
        "overall": tables.overall_table(analysis, level),
        "covariates": covariates,
        "other_covariates": other_covariates,
        "settings": tables.settings_table(model),
        "subgroups": tables.subgroups_table(analysis, level),
        "cuts": analysis.bootstrap and tables.cuts_table(analysis.bootstrap.stability()),
        "allocation": allocation_table(model, trial),
        "balance": trial and balance_table(model, trial),
        "hazards": trial and model.baselines and hazards_table(model, trial),
    }


def _population(model: Model) -> dict[str, str]:
    schema, n = model.schema, model.overall.n
    outcome = f"{schema.outcome} ({schema.outcome_kind})"
    if schema.event_values:
        column = schema.event or schema.outcome
        outcome += f"; an event is {column} = {' or '.join(map(str, schema.event_values))}"
    facts = {
        "Outcome": outcome,
        "Treatment": f"{schema.treatment}; the reference arm is {quote(schema.arms[0])}",
        "Rows supplied": f"{model.n_input:,}",
        "Rows left out": f"{model.n_input - n:,}"
        + ", for a missing outcome, event indicator or arm" * (model.n_input > n),
        "Subjects analysed": f"{n:,}",
    }
    if early := n - model.overall.n_fit:
        facts["Subjects in the search"] = (
            f"{model.overall.n_fit:,}. The {count(early, 'subject')} censored before the first "
            "event cannot inform it, but count in every n and curve."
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


def _render(template: str, analysis: Analysis, **context: Any) -> str:
    model = analysis.model
    context |= {
        "analysis": analysis,
        "model": model,
        "schema": model.schema,
        "caveats": caveats(model),
        "model_sentence": model_sentence(model),
    }
    return _environment().get_template(template).render(context, method=method_name(model.settings))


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
