"""From a file and the options that describe it to a frame and the keywords of `fit`."""

import csv
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pysubgroup.cli.options import FileOptions, RoleOptions
from pysubgroup.errors import DataError

if TYPE_CHECKING:
    from pandas import DataFrame

Keywords = dict[str, Any]


def input_paths(file: Path, options: FileOptions) -> dict[str, Path]:
    """Every file that will be read, under its label in the validation report."""
    from pysubgroup import data

    paths = {"File": file}
    if options.adsl is not None:
        paths["ADSL"] = options.adsl
    if data.is_guide_description(file):
        paths["Data file"] = data.guide_data_file(file, options.encoding)
    return paths


def split_list(texts: list[str] | None, whole: Collection[str] = ()) -> list[str] | None:
    """The items of a repeatable option. A comma parts them, unless quoted or within `whole`."""
    if texts is None:
        return None
    items = []
    for text in texts:
        try:
            cells = [text] if text in whole else next(csv.reader([text], skipinitialspace=True))
        except csv.Error:
            raise DataError(f"Cannot read {text[:60]!r} as a list such as a,b,c.") from None
        items += [cell for cell in cells if cell]
    return items


def read_frame(file: Path, options: FileOptions, treatment: str | None = None) -> "DataFrame":
    """The rows of any supported file, for a model that already knows its columns."""
    return _read(file, options, treatment, detect_adam=False)[0]


def read_trial(
    file: Path, options: FileOptions, roles: RoleOptions
) -> tuple["DataFrame", Keywords]:
    """The rows, and the keywords of `fit`: the options, over what the file itself says."""
    treatment = roles.treatment
    if roles.formula is not None:
        from pysubgroup.data import make_roles

        treatment = make_roles(roles.formula).treatment
    unnamed = roles.outcome is None and roles.formula is None
    frame, implied = _read(file, options, treatment, detect_adam=unnamed)
    headers = set(map(str, frame.columns))
    given = asdict(roles)
    for name in ("covariates", "exclude", "categorical", "adjust_for", "strata"):
        given[name] = split_list(given[name], headers)
    given["event_value"] = split_list(roles.event_value)
    given["ordered"] = _orders(roles.ordered or [], headers)
    given = {name: value for name, value in given.items() if value is not None}
    merge = _over_guide if "categorical" in implied else _over_adam
    keywords = merge(implied, given)
    unnamed_roles = [f"--{role}" for role in ("outcome", "treatment") if role not in keywords]
    if unnamed_roles and roles.formula is None:
        from pysubgroup.data.messages import listing

        raise DataError(
            f"Name the columns with {' and '.join(unnamed_roles)}, and --event if the outcome is "
            f"censored. The columns are {listing(frame.columns, 20)}."
        )
    return frame, keywords


def _read(
    file: Path, options: FileOptions, treatment: str | None, detect_adam: bool
) -> tuple["DataFrame", Keywords]:
    from pysubgroup import data

    given = {name: value for name, value in asdict(options).items() if value is not None}
    if data.is_guide_description(file):
        _refuse_for_guide(given.keys() - {"encoding"})
        return data.read_guide(file, **given)
    adam = {name: given.pop(name) for name in ("adsl", "param", "population") if name in given}
    given["missing"] = split_list(options.missing)
    frame = data.read_table(file, **given)
    if adam or (detect_adam and data.is_adtte(frame)):
        return data.read_adam(frame, treatment=treatment, **adam, **given)
    return frame, {}


def _orders(texts: list[str], headers: set[str]) -> dict[str, list[str] | None]:
    orders: dict[str, list[str] | None] = {}
    for text in texts:
        names = split_list([text], headers) or []
        if "=" not in text or headers.issuperset(names):
            orders |= dict.fromkeys(names)
            continue
        # Names and levels can hold "=" too.
        signs = [k for k, letter in enumerate(text) if letter == "="]
        sign = next((k for k in signs if text[:k] in headers), signs[0])
        orders[text[:sign]] = split_list([text[sign + 1 :]])
    return orders


def _over_adam(implied: Keywords, given: Keywords) -> Keywords:
    if not implied or "formula" in given:
        return given
    if "event" in given:
        del implied["event_value"]
    elif given.get("outcome", "AVAL").upper() != "AVAL":
        del implied["event"], implied["event_value"]
    return implied | given


def _over_guide(implied: Keywords, given: Keywords) -> Keywords:
    # With another outcome or arm, the described one would quietly become a covariate.
    _refuse_for_guide(given.keys() & {"outcome", "treatment", "event", "formula"})
    categorical = [name for name in implied["categorical"] if name not in given["ordered"]]
    both = {
        "categorical": categorical + given.get("categorical", []),
        "exclude": implied["exclude"] + given.get("exclude", []),
    }
    return implied | given | both


def _refuse_for_guide(names: Collection[str]) -> None:
    if names:
        options = " and ".join(f"--{name.replace('_', '-')}" for name in sorted(names))
        raise DataError(
            f"{options} cannot be used with a GUIDE description file, which says how to read its "
            "data and what each column is. Edit it, or name the data file itself."
        )
