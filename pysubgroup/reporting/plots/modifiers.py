"""How strongly the effect varies with each covariate."""

import math

from matplotlib.figure import Figure

from pysubgroup.arguments import check_whole_number
from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis
from pysubgroup.reporting.names import label_and_name
from pysubgroup.reporting.plots.bars import LENGTH, BarChart
from pysubgroup.reporting.plots.lettering import even_ticks, typeset_rule
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import ACCENT, PALE, house_style
from pysubgroup.reporting.tree_text import flips_note
from pysubgroup.reporting.verdict import LEVEL, current_test
from pysubgroup.reporting.words import SCREENED, caveats, p_phrase


@house_style()
def plot_modifiers(analysis: Analysis, *, max_variables: int = 20) -> Figure:
    """The `max_variables` highest scores of the heterogeneity test, with their p-values."""
    check_whole_number("max_variables", max_variables, 1)
    model, test = analysis.model, current_test(analysis)
    if not model.schema.covariates:
        raise DataError("There are no modifiers to plot, because this fit has no covariates.")
    if test is None:
        raise DataError("This saved tree holds no modifiers. Fit it again on the data.")
    table = test.modifiers(model.schema)
    shown = table.head(max_variables)
    # A score has p <= LEVEL if fewer than this many flips reach it.
    beyond = math.floor(round(LEVEL * (test.n_permutations + 1), 9))
    threshold = sorted(test.null_statistics)[-beyond] if beyond else 0.0
    end = 1.04 * max(table["score"].max(), threshold) or 1.0

    sheet = Sheet()
    names = [label_and_name(model.labels, name) for name in shown["variable"]]
    p_values = [typeset_rule(p_phrase(p, test.n_permutations)) for p in shown["p_value"]]
    chart = BarChart(sheet, "modifiers", names, p_values)
    colours = [ACCENT if p <= LEVEL else PALE for p in shown["p_value"]]
    chart.draw(list(shown["score"]), colours, "score")
    chart.axes.set_xlim(0, end)
    if beyond:
        chart.mark(threshold, f"p = {LEVEL}")
    label = f"Score for a varying {model.scale.words}"
    sheet.y = sheet.x_axis(chart.axes, even_ticks(0, end, LENGTH), label)
    notes = [f"Dark bars have p ≤ {LEVEL}.", flips_note(test)]
    if len(shown) < len(table):
        notes.append(f"The highest {len(shown):,} are shown.")
    if model.settings.favour == "prognostic":
        notes.append("The scores favour the model's covariates.")
    sheet.note(0, " ".join([*notes, *caveats(model, SCREENED)]), LENGTH)
    return sheet.finish()
