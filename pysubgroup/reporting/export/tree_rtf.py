"""A tree's subgroups as RTF: in its own trial, and in another."""

from os import PathLike

from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.evaluation import Evaluation
from pysubgroup.reporting import evaluation_text, tree_text
from pysubgroup.reporting.export.rtf import write_rtf
from pysubgroup.reporting.verdict import current_test, verdict_of


def write_tree_rtf(
    analysis: Analysis, path: str | PathLike[str], level: float, title: str | None
) -> None:
    model, verdict, test = analysis.model, verdict_of(analysis), current_test(analysis)
    notes = [
        f"Exploratory analysis. {tree_text.heading(model)}.",
        f"Model: {tree_text.model_words(model)}.",
        *([tree_text.flips_note(test)] if test else []),
        *tree_text.interval_notes(analysis, tree_text.table_kinds(analysis), level),
        *tree_text.model_notes(model),
    ]
    if left_out := tree_text.left_out(model):
        notes.append(f"{left_out}.")
    lead = [f"Verdict: {verdict.headline}", *verdict.remarks]
    table = tree_text.effects_table(analysis, level)
    write_rtf(path, table, title or tree_text.title(model), notes, lead)


def write_evaluation_rtf(found: Evaluation, path: str | PathLike[str], title: str | None) -> None:
    table, notes = evaluation_text.table(found), evaluation_text.notes(found)
    lead = evaluation_text.heading(found)
    write_rtf(path, table, title or evaluation_text.title(found), notes, lead)
