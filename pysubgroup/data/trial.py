"""A checked, encoded, immutable trial: what every later stage works from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pysubgroup.wording import Notice

# Arms and levels keep the caller's values, as plain Python scalars that JSON can hold.
Label = str | int | float | bool
OutcomeKind = Literal["continuous", "binary", "censored", "count"]
CovariateKind = Literal["numeric", "ordered", "categorical"]


@dataclass(frozen=True)
class Roles:
    """What the caller said about the columns: the keywords of `fit`, as JSON can hold them."""

    outcome: str
    treatment: str
    event: str | None = None
    event_value: tuple[Label, ...] | None = None
    reference: Label | None = None
    covariates: tuple[str, ...] | None = None
    exclude: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    # Levels from low to high, or None for the column's own order.
    ordered: dict[str, tuple[Label, ...] | None] = field(default_factory=dict)
    adjust_for: tuple[str, ...] = ()
    strata: tuple[str, ...] = ()
    exposure: str | None = None


@dataclass(frozen=True)
class Estimand:
    """The effect that is asked for. `outcomes.scale_of` gives the object that estimates it."""

    scale: str | None = None  # None for the outcome's usual one
    horizon: float | None = None
    ties: str = "breslow"


@dataclass(frozen=True)
class Reading:
    """How a file was read, so that it can be read again. None is an option that was not given.

    The steps follow the order of the fields: read the cells, fill in blanks, keep the parameter
    and the visit, join ADSL on `USUBJID`, and keep the rows of `where` and of every flag.
    """

    reader: str = "table"  # or "adam" or "guide": read_table, read_adam or read_guide
    format: str | None = None  # such as "text", "Excel" or "SAS transport"; None for a frame
    sha256: str | None = None  # of the file's bytes
    missing: tuple[str, ...] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    sheet: str | None = None  # a name, or else a position from 1
    blank_as_no: tuple[str, ...] = ()
    param: str | None = None  # a value of PARAMCD
    visit: str | None = None  # a value of AVISIT, or else of AVISITN, VISIT or VISITNUM
    adsl: str | None = None  # from the file's folder, with forward slashes
    where: dict[str, tuple[str, ...]] = field(default_factory=dict)  # "" stands for a blank
    population: tuple[str, ...] = ()  # every flag that had to be Y, the analysis flag included
    analysis_flag: str | None = None  # as given; "none" if ANL01FL was not to be applied


@dataclass(frozen=True)
class ColumnLabel:
    """What a SAS, Stata, SPSS, R, Dataset-JSON or ADaM file says of a column."""

    label: str  # the column's name, if the file gives only a unit
    unit: str | None = None


@dataclass(frozen=True, slots=True)
class Covariate:
    """A candidate split variable.

    `levels` holds observed levels only: from low to high when ordered, and sorted (numbers by
    value, text by code point) when categorical, so that a column's dtype cannot change a tree.
    """

    name: str
    kind: CovariateKind
    levels: tuple[Label, ...] = ()
    n_missing: int = 0


@dataclass(frozen=True)
class Schema:
    """The description of a trial, without any subject's values."""

    outcome: str
    outcome_kind: OutcomeKind
    treatment: str
    arms: tuple[Label, ...]  # the reference arm first
    covariates: tuple[Covariate, ...]  # sorted by name, by code point
    event: str | None = None
    event_values: tuple[Label, ...] = ()  # the values read as 1 in the event or binary outcome
    adjust_for: tuple[Covariate, ...] = ()  # sorted by name, like the strata
    strata: tuple[Covariate, ...] = ()  # all categorical; each combination of levels is a stratum
    exposure: str | None = None
    estimand: Estimand = Estimand()


class Features(NamedTuple):
    """Covariate values, in two blocks that each follow the order of `Schema.covariates`.

    Attributes
    ----------
    ordinal : C-ordered array of shape (n_rows, n_numeric + n_ordered)
        Numbers, or ranks from 0 for ordered levels. NaN is missing. Infinity marks an ordered
        level that the fit never saw, and occurs only at prediction.
    codes : C-ordered array of shape (n_categorical, n_rows)
        Positions in `levels`. `len(levels)` is missing and `len(levels) + 1` an unseen level.
    """

    ordinal: NDArray[np.float64]
    codes: NDArray[np.uint16]

    def take(self, rows: NDArray[Any]) -> "Features":
        return Features(self.ordinal[rows], self.codes[:, rows])


_NO_FEATURES = Features(np.empty((0, 0)), np.empty((0, 0), np.uint16))


def feature_blocks(covariates: Sequence[Covariate]) -> tuple[list[Covariate], list[Covariate]]:
    """The covariates of `Features.ordinal` and of `Features.codes`."""
    return (
        [c for c in covariates if c.kind != "categorical"],
        [c for c in covariates if c.kind == "categorical"],
    )


class Variables(Mapping[str, NDArray[np.float64]]):
    """Each covariate's numbers or level positions, by name. NaN is missing, and infinity unseen."""

    def __init__(self, covariates: Sequence[Covariate], features: Features) -> None:
        self.covariates, self.features = {c.name: c for c in covariates}, features
        self._column = {
            c.name: k for block in feature_blocks(covariates) for k, c in enumerate(block)
        }

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        covariate, column = self.covariates[name], self._column[name]
        if covariate.kind != "categorical":
            return self.features.ordinal[:, column]
        return np.append(np.arange(len(covariate.levels)), [np.nan, np.inf])[
            self.features.codes[column]
        ]

    def __iter__(self) -> Iterator[str]:
        return iter(self.covariates)

    def __len__(self) -> int:
        return len(self.covariates)


@dataclass(frozen=True, eq=False)
class Trial:
    """The analysed subjects, as read-only arrays in canonical row order.

    Rows are sorted by outcome, event, arm label, each covariate in name order, and then the
    model's other columns. Folds and resamples are drawn on that order, so a shuffled file, another
    reference arm, other time units or a shifted outcome draw the same ones.
    """

    schema: Schema
    roles: Roles
    features: Features
    outcome: NDArray[np.float64]  # the response, 0/1, or the follow-up time; ascending
    event: NDArray[np.float64] | None  # 0/1 when the outcome is censored
    arm: NDArray[np.int64]  # positions in `schema.arms`
    source_row: NDArray[np.int64]  # each subject's position in the caller's frame
    n_input: int  # rows in the caller's frame, analysed or not
    folds: NDArray[np.int64] | None  # the caller's folds, coded from 0: (n_rounds, n)
    notices: tuple[Notice, ...]
    adjusters: Features = _NO_FEATURES  # of `schema.adjust_for`
    strata: Features = _NO_FEATURES  # of `schema.strata`
    exposure: NDArray[np.float64] | None = None
    reading: Reading | None = None  # None if the frame came from no reader
    labels: dict[str, ColumnLabel] = field(default_factory=dict)  # by the schema's names

    @property
    def n(self) -> int:
        return len(self.outcome)

    @cached_property
    def variables(self) -> Variables:
        """The candidate covariates."""
        return Variables(self.schema.covariates, self.features)
