"""New data, encoded as the fitted trial was."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pysubgroup.data.columns.labels import LabelIndex, is_missing_code
from pysubgroup.data.columns.table import Column, Table
from pysubgroup.data.columns.values import ALL, as_numbers, distinct, tally
from pysubgroup.data.messages import Notices, listing, quote
from pysubgroup.data.read.missing import FitsCodes
from pysubgroup.data.roles.arms import means_not_randomized
from pysubgroup.data.roles.covariates import Source, lay_out
from pysubgroup.data.trial import Covariate, Features, Label, Reading, Schema, Variables
from pysubgroup.errors import DataError
from pysubgroup.wording import Notice


def encode_features(
    frame: Any, schema: Schema, needed: Iterable[str], fit_notices: Iterable[Notice] = ()
) -> tuple[Features, tuple[Notice, ...]]:
    """The `needed` covariates, in schema order and the caller's row order, and any notices."""
    wanted = set(needed)
    covariates = [covariate for covariate in schema.covariates if covariate.name in wanted]
    variables, notices = encode_variables(frame, covariates, fit_notices)
    return variables.features, notices


def encode_variables(
    frame: Any,
    covariates: Sequence[Covariate],
    fit_notices: Iterable[Notice] = (),
    reading: Reading | None = None,
) -> tuple[Variables, tuple[Notice, ...]]:
    """These covariates of a fit, in the caller's row order, and any notices."""
    table, notices = Table(frame), Notices()
    codes, sources = FitsCodes(frame, fit_notices, reading), []
    for covariate in covariates:
        header = table.resolve(covariate.name, "a covariate of the tree", notices)
        column = table.column(header, covariate.name)
        codes.refuse_in(column)
        sources.append(_source(column, covariate, notices))
    return Variables(covariates, lay_out(sources, np.arange(table.n_rows))), notices.given()


def encode_arms(frame: Any, schema: Schema) -> NDArray[np.int64]:
    """Each row's position in `schema.arms`, or -1 for a subject without an arm."""
    table = Table(frame)
    column = table.column(table.resolve(schema.treatment, "the treatment", Notices()))
    cells, positions, unseen = _match(column, schema.arms)
    if unseen := [arm for arm in unseen if not means_not_randomized(arm)]:
        raise DataError(
            f"The treatment {quote(schema.treatment)} has arms that the fit did not have: "
            f"{listing(unseen)}. Use one of {listing(schema.arms, 20)}."
        )
    return np.where(positions < len(schema.arms), positions, -1)[cells]


def _source(column: Column, covariate: Covariate, notices: Notices) -> Source:
    if covariate.kind == "numeric":
        remedy = "It was numeric in the fit: replace them with numbers or make them missing."
        return Source(covariate, as_numbers(column, ALL, remedy, notices))
    cells, positions, unseen = _match(column, covariate.levels)
    if unseen:
        notices.about(
            "unseen_level",
            "Levels that the fit never saw go to the larger side of each split: {}.",
            covariate.name,
            f"{listing(unseen)} in {quote(covariate.name)}",
        )
    if covariate.kind == "categorical":
        return Source(covariate, cells, positions)
    ranks = np.array([*range(len(covariate.levels)), np.nan, np.inf])
    return Source(covariate, cells, ranks[positions])


def _match(
    column: Column, levels: tuple[Label, ...]
) -> tuple[NDArray[Any], NDArray[np.int64], list[Label]]:
    """The cells, a table of their codes as in `Features.codes`, and the unseen labels."""
    cells, labels = distinct(column)
    index, missing = LabelIndex(levels), len(levels)
    positions, unseen = [], []
    for label, used in zip(labels, tally(cells, len(labels)), strict=True):
        position = index.find(label)
        if position is None:
            position = missing
            if used and not is_missing_code(label):
                position += 1
                unseen.append(label)
        positions.append(position)
    return cells, np.array([*positions, missing]), unseen
