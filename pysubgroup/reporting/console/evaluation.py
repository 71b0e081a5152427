"""A tree's subgroups on another trial, beside their original estimates."""

from pysubgroup.inference.evaluation import Evaluation
from pysubgroup.reporting import evaluation_text
from pysubgroup.reporting.console.terminal import Row, align, printable


def format_evaluation(found: Evaluation) -> str:
    table = evaluation_text.table(found)
    rows: list[Row | str] = [table.columns]
    for title, group in table.groups:
        rows += ["", title, *([f"  {arm}", *rest] for arm, *rest in group)]
    lines = [
        evaluation_text.title(found),
        *evaluation_text.heading(found),
        "",
        *align(rows, right=range(1, len(table.columns) - 2)),
        "",
        *evaluation_text.notes(found),
    ]
    return "\n".join(map(printable, lines))
