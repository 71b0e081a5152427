"""A user's own analysis, repeated in R."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pysubgroup import SubgroupTree

from ..environment import sha256
from ..evidence import Check
from ..requirements import Req
from .repetition import Repetition


def check(tree: SubgroupTree) -> Check:
    return Check(
        "own-analysis",
        "PQ",
        "The submitted analysis",
        "the R implementation, on the analysed rows and with the same random draws",
        (Req.OWN_ANALYSIS,),
        lambda reference: Repetition.run(tree, reference).everything(),
    )


def describe(tree: SubgroupTree, inputs: Mapping[str, str | Path]) -> dict[str, Any]:
    """What the report says of the analysis. It holds no subject's row."""
    trial, analysis = tree.trial_, tree.analysis_
    schema = trial.schema
    marks = " or ".join(map(str, schema.event_values))
    event = f"; an event is {schema.event or schema.outcome} = {marks}" if marks else ""
    settings = asdict(analysis.model.settings)
    settings["min_leaf_size"] = settings["min_leaf_size"] or "max(10, n // 20)"
    facts = {
        **{label: f"{path}, SHA-256 {sha256(Path(path))}" for label, path in inputs.items()},
        "Analysed data": f"{trial.n} of {trial.n_input} rows, "
        f"SHA-256 {analysis.provenance.data_hash}",
        "Outcome": f"{schema.outcome} ({schema.outcome_kind}){event}",
        "Treatment": f"{schema.treatment}, against {schema.arms[0]}",
        "Covariates": ", ".join(f"{c.name} ({c.kind})" for c in schema.covariates) or "none",
        "Settings": ", ".join(f"{name} = {value}" for name, value in settings.items()),
        "Notices": " ".join(tree.notices_) or "none",
    }
    return {"facts": facts, "result": str(tree)}
