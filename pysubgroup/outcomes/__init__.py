"""One module for each scale of effect. docs/contributing.md says how to add one."""

from pysubgroup.data.trial import Schema
from pysubgroup.outcomes.hazard_ratio import HazardRatio
from pysubgroup.outcomes.mean_difference import MeanDifference
from pysubgroup.outcomes.odds_ratio import OddsRatio
from pysubgroup.outcomes.rate_ratio import RateRatio
from pysubgroup.outcomes.risk_difference import RiskDifference
from pysubgroup.outcomes.risk_ratio import RiskRatio
from pysubgroup.outcomes.rmst_difference import RmstDifference
from pysubgroup.outcomes.scale import Scale

# The first for each kind of outcome is its default.
SCALES: dict[str, type[Scale]] = {
    scale.name: scale
    for scale in (
        MeanDifference,
        RiskDifference,
        OddsRatio,
        RiskRatio,
        RateRatio,
        HazardRatio,
        RmstDifference,
    )
}


def scales_for(outcome_kind: str) -> list[str]:
    return [name for name, scale in SCALES.items() if scale.outcome_kind == outcome_kind]


def scale_of(schema: Schema) -> Scale:
    """The object that estimates, names and shows this trial's effects."""
    return SCALES[schema.estimand.scale or scales_for(schema.outcome_kind)[0]](schema)
