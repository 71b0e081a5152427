"""What the estimated curves share: a table of steps that can be read at any time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.array_types import Floats
from pysubgroup.data.columns.values import ALL, as_numbers
from pysubgroup.data.messages import Notices, count, listing
from pysubgroup.errors import DataError
from pysubgroup.survival.follow_up import read_vector
from pysubgroup.survival.options import check_flag, printed
from pysubgroup.survival.risk_sets import SAME_TIME
from pysubgroup.wording import ticked


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """`table` has a row for each distinct time of an event or a censoring."""

    table: pd.DataFrame
    conventions: dict[str, Any]
    notices: tuple[str, ...]

    @property
    def n(self) -> int:
        return int(self.table["at_risk"].iloc[0])

    @property
    def events(self) -> int:
        return int(self.table["events"].sum())

    def at(self, times: Any, *, extend: bool = False) -> pd.DataFrame:
        """The numbers at risk just before each time, and the estimates just after it.

        Past the last follow-up the estimates are unknown, so NaN, unless `extend` carries them on.
        """
        check_flag("extend", extend)
        asked, steps = _read_times(times), self.table["time"].to_numpy()
        slack = SAME_TIME * steps.mean() if self.conventions["timefix"] else 0.0
        ahead = np.searchsorted(steps, asked - slack, "left")
        passed = np.searchsorted(steps, asked + slack, "right")
        unknown = (ahead == len(steps)) & (not (extend or self._is_complete()))
        estimates = {
            name: np.where(unknown, np.nan, np.append(start, self.table[name])[passed])
            for name, start in self._start().items()
        }
        at_risk = np.append(self.table["at_risk"], 0)[ahead]
        return pd.DataFrame({"time": asked, "at_risk": at_risk, **estimates})

    def _start(self) -> dict[str, float]:
        """The estimates before the first step."""
        raise NotImplementedError

    def _is_complete(self) -> bool:
        """Whether the curve is known past its last time."""
        return False

    def _printed(self, title: str, *lines: str) -> str:
        heading = f"{title}: {count(self.n, 'subject')}, {count(self.events, 'event')}"
        return printed([heading, *lines], self.table, self.conventions, self.notices)


def _read_times(times: Any) -> Floats:
    column = read_vector("times", times if pd.api.types.is_list_like(times) else [times])
    values = as_numbers(column, ALL, "Give numbers.", Notices()).astype(np.float64)
    if (bad := ~(values >= 0)).any():
        raise DataError(
            f"{ticked('times')} must be numbers from 0 up, not {listing(values[bad].tolist())}."
        )
    return values
