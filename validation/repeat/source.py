"""What R starts from, and whether the package made the same subjects of it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup import SubgroupTree
from pysubgroup.data import analysis_frame

from ..evidence import Comparison, compare
from .tables import as_labels


@dataclass(frozen=True, eq=False)
class Source:
    """A trial as its user gave it."""

    frame: pd.DataFrame  # what `fit` was given
    roles: Mapping[str, Any]  # the keywords of `fit`, with the formula if there was one
    file: Path | None = None  # R reads this, if there is one, and not the frame
    reading: Mapping[str, Any] = field(default_factory=dict)  # the keywords of the reader
    typed: bool = False  # whether roles and reading are as typed on the command line
    in_order: bool = False  # whether the frame is `analysis_frame`, in the trial's own order

    def for_r(self) -> dict[str, Any]:
        """The `source` of r_reference/read.R."""
        given = {"roles": self.roles, "reading": self.reading}
        options = {
            part: {name: value for name, value in sorted(keywords.items()) if value is not None}
            for part, keywords in given.items()
        }
        data = self.frame if self.file is None else self.file
        return {"data": data, **options, "typed": self.typed}

    def rows(self, tree: SubgroupTree) -> np.ndarray:
        """The row of `frame` of each subject of `tree.trial_`."""
        return np.arange(tree.trial_.n) if self.in_order else tree.trial_.source_row


def compare_coding(tree: SubgroupTree, source: Source, r: dict[str, Any]) -> Iterator[Comparison]:
    """Subjects' values are only counted, since the report must hold no one's row."""
    if "cannot" in r:
        raise RuntimeError(f"R could not start from this input: {r['cannot'][0]}.")
    schema = tree.model_.schema
    ours = analysis_frame(tree.trial_).iloc[np.argsort(source.rows(tree))]
    yield compare("subjects analysed", len(r["rows"]), len(ours))
    yield compare("kind of outcome", r["kind"], schema.outcome_kind)
    yield compare("reference arm", as_labels(r["arms"][:1]), as_labels([tree.reference_]))
    yield compare("arms", as_labels(r["arms"]), as_labels(schema.arms))
    theirs = [
        _described(name, r["kinds"][name][0], r["levels"][name] or ()) for name in r["covariates"]
    ]
    covariates = [_described(c.name, c.kind, c.levels) for c in schema.covariates]
    yield compare("covariates", theirs or "none", covariates or "none")
    roles = {"outcome": "outcome", "event": "event", "arm": "treatment", "exposure": "exposure"}
    columns = {r["roles"][role][0]: r[part] for part, role in roles.items() if r.get(part)}
    columns |= r["columns"] or {}
    differing = [name for name in ours if not _same(columns.get(name, []), ours[name])]
    label = f"of the {len(ours.columns)} columns, those with a subject whose value differs"
    yield compare(label, "none", ", ".join(differing) or "none")


def _described(name: str, kind: str, levels: Any) -> str:
    return f"{name}: {kind} {', '.join(as_labels(levels))}".strip()


def _same(theirs: list[Any], ours: pd.Series) -> bool:
    if isinstance(ours.dtype, pd.CategoricalDtype) or any(isinstance(x, str) for x in theirs):
        return as_labels(theirs) == as_labels(ours)
    return np.array_equal(theirs, ours, equal_nan=True)
