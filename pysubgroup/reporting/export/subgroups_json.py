"""Prespecified subgroups as one strict JSON object."""

from dataclasses import asdict

from pysubgroup.inference.prespecified import Prespecified
from pysubgroup.reporting.export.json_results import strict_json
from pysubgroup.reporting.subgroup_text import model_words


def subgroups_json(found: Prespecified) -> str:
    schema = found.schema
    results = {
        "outcome": schema.outcome,
        "treatment": schema.treatment,
        "reference": schema.arms[0],
        "scale": found.scale.name,
        "effect_scale": found.scale.effect_words,
        "model": model_words(found),
        "level": found.level,
        "n_input": found.n_input,
        "n": found.everyone.n,
        "overall": found.overall,
        "subgroups": found.frame,
        "interactions": [{"variable": x.name, **x.test._asdict()} for x in found.variables],
        "labels": {name: asdict(label) for name, label in found.labels.items()},
        "notices": found.notices,
    }
    return strict_json(results)
