"""What the scales of a binary outcome share."""

from pysubgroup.outcomes.least_squares import less_covariate_part
from pysubgroup.outcomes.scale import Scale, SearchResponse
from pysubgroup.outcomes.subjects import Subjects


class Binary(Scale):
    outcome_kind = "binary"
    mean_word, mean_range = "Risk", (0.0, 1.0)
    arm_columns = ("share",)
    suits_gc = True

    def information(self, subjects: Subjects) -> float:
        return float(min(subjects.y.sum(), subjects.n - subjects.y.sum()))

    def search_response(self, subjects: Subjects) -> SearchResponse:
        return less_covariate_part(subjects)

    @property
    def mean_name(self) -> str:
        values = " or ".join(map(str, self.schema.event_values))
        return f"Share with {self.schema.outcome} = {values}"
