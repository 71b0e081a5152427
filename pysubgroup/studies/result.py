"""A study's results: the table beside the paper's, its figure and its files."""

import json
import math
import textwrap
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from pysubgroup.inference.analysis import software_versions
from pysubgroup.studies.study import Plan, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTH = 100


@dataclass(frozen=True, repr=False, eq=False)
class StudyResult:
    """What `reproduce` returns.

    Attributes
    ----------
    table : frame
        `design`, `method`, `measure`; our `value`, its Monte Carlo standard error `mc_error`, the
        `published` value, and the number of `runs` behind ours. NaN where there is none.
    runs : frame
        A row per run: `design`, `method`, `run` and each measure.
    notices : tuple of str
        Methods that could not be run here, and why.
    """

    name: str
    study: Study
    plan: Plan
    table: pd.DataFrame
    runs: pd.DataFrame
    notices: tuple[str, ...] = ()

    def plot(self) -> "Figure":
        """Our values with two Monte Carlo errors either side, and the published ones."""
        from pysubgroup.studies.figure import plot_study

        return plot_study(self.table, self.study.panels, self._title())

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Write the table and the runs as CSV, the figure, and the settings. Returns the paths."""
        folder = Path(folder).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        stem = self.name + ("-quick" if self.plan.quick else "")
        paths = [folder / (stem + end) for end in (".csv", "-runs.csv", ".png", ".json")]
        self.table.to_csv(paths[0], index=False)
        self.runs.to_csv(paths[1], index=False)
        self.plot().savefig(paths[2], dpi=130)
        settings = {"study": self.name, **asdict(self.plan), "notices": self.notices}
        paths[3].write_text(json.dumps({**settings, "versions": software_versions()}, indent=2))
        return paths

    def _title(self) -> str:
        size = "; quick size, not comparable with the paper" if self.plan.quick else ""
        return f"{self.study.title} (seed {self.plan.seed}{size})"

    def __repr__(self) -> str:
        rows: list[tuple[str, ...]] = [
            ("design", "method", "measure", "ours", "MC error", "published", "runs")
        ]
        previous = None
        for design, method, measure, *numbers, runs in self.table.itertuples(index=False):
            names = ("", "") if (design, method) == previous else (design, method)
            value, error, published = map(_number, numbers)
            rows.append((*names, measure, value or "none", error, published, f"{runs:,}"))
            previous = design, method
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  ".join(map("{:{}{}}".format, row, "<<<>>>>", widths)).rstrip() for row in rows)
        notes = (textwrap.fill(note, _WIDTH) for note in (self.study.note, *self.notices))
        return "\n\n".join([self._title(), "\n".join(lines), *notes])


def _number(value: float) -> str:
    if math.isnan(value):
        return ""
    if abs(value) >= 10:
        return f"{value:.1f}".removesuffix(".0")
    return f"{value:.4f}" if 0 < abs(value) < 0.01 else f"{value:.3f}"
