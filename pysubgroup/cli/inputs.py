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

    from pysubgroup.data.read.recorded import Purpose, RecordedReading
    from pysubgroup.data.trial import Reading
    from pysubgroup.results.model import Model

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


def read_frame(
    file: Path,
    options: FileOptions,
    treatment: str | None = None,
    recorded: "RecordedReading | None" = None,
) -> "DataFrame":
    """The rows of any supported file, for a model that already knows its columns.

    `recorded` supplies the options that are not given.
    Without it, the only column known to be needed is `treatment`.
    """
    from pysubgroup.data import is_guide_description
    from pysubgroup.data.read.recorded import RecordedReading
    from pysubgroup.data.trial import Reading

    recorded = recorded or RecordedReading(Reading(), "verify", [treatment] if treatment else [])
    if is_guide_description(file):
        fit = recorded.fit
        return _read_guide(file, options, fit.encoding if fit.reader == "guide" else None)[0]
    return recorded.read(file, _reading(options), options.adsl)


def recorded_reading(model: "Model", purpose: "Purpose", curves: bool = False) -> "RecordedReading":
    """How the model's file was read. For survival `curves`, `predict` needs more columns."""
    from pysubgroup.data.read.missing import found_codes
    from pysubgroup.data.read.recorded import RecordedReading
    from pysubgroup.data.trial import Reading

    schema = model.schema
    needed = [split.variable for split in model.splits]
    if purpose != "predict" or curves:
        needed += [leaf.term.variable for leaf in model.leaves if leaf.term]
        needed += [covariate.name for covariate in (*model.adjusted_for, *schema.strata)]
    if purpose != "predict":
        needed += filter(None, (schema.outcome, schema.treatment, schema.event, schema.exposure))
    if purpose == "verify":
        needed += [covariate.name for covariate in schema.covariates]
    # A version 1 record has only the codes that its notices name.
    reading = model.reading or Reading(missing=found_codes(model.notices) or None)
    return RecordedReading(reading, purpose, tuple(dict.fromkeys(needed)))


def read_trial(
    file: Path, options: FileOptions, roles: RoleOptions
) -> tuple["DataFrame", Keywords]:
    """The rows, and the keywords of `fit`: the options, over what the file itself says."""
    from pysubgroup import data

    named = roles if roles.formula is None else data.make_roles(roles.formula)
    if data.is_guide_description(file):
        frame, implied = _read_guide(file, options)
    else:
        frame, implied = _read(file, options, named.outcome, named.treatment)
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
    file: Path, options: FileOptions, outcome: str | None, treatment: str | None
) -> tuple["DataFrame", Keywords]:
    from pysubgroup.data.cdisc import is_adam
    from pysubgroup.data.columns.table import Table
    from pysubgroup.data.messages import Notices
    from pysubgroup.data.read.adam import adam_keywords, subject_rows
    from pysubgroup.data.read.adam_rows import has_rows_to_choose
    from pysubgroup.data.read.files import announce, load_table, plain_rows
    from pysubgroup.data.read.options import asks_for_adam

    notices = Notices()
    frame, reading = load_table(file, _reading(options), notices)
    table, is_unnamed = Table(frame), outcome is None or treatment is None
    if not (
        asks_for_adam(reading, options.adsl)
        or (is_unnamed and is_adam(table))
        or has_rows_to_choose(table)
    ):
        return announce(plain_rows(frame, reading, notices), reading, notices), {}
    frame, reading = subject_rows(frame, file, options.adsl, reading, notices)
    keywords = adam_keywords(frame, outcome, treatment, notices)
    return announce(frame, reading, notices), keywords


def _read_guide(
    file: Path, options: FileOptions, encoding: str | None = None
) -> tuple["DataFrame", Keywords]:
    from pysubgroup.data import read_guide

    given = {name for name, value in asdict(options).items() if value is not None}
    _refuse_for_guide(given - {"encoding"})
    return read_guide(file, encoding=options.encoding or encoding)


def _reading(options: FileOptions) -> "Reading":
    from pysubgroup.data.read.options import make_reading

    given = asdict(options)
    del given["adsl"]
    for name in ("missing", "population", "blank_as_no"):
        given[name] = split_list(given[name])
    given["where"] = {}
    for text in options.where or ():
        name, sign, value = text.partition("=")
        if not sign:
            raise DataError(f"--where takes NAME=VALUE, such as visit=24, not {text[:60]!r}.")
        given["where"].setdefault(name, []).append(value)
    return make_reading(**given)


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
        implied.pop("event_value", None)
    return implied | given


def _over_guide(implied: Keywords, given: Keywords) -> Keywords:
    # With another outcome or arm, the described one would quietly become a covariate.
    _refuse_for_guide(given.keys() & {"outcome", "treatment", "event", "formula"})
    categorical = [name for name in implied["categorical"] if name not in given["ordered"]]
    both = {
        "categorical": categorical + given.get("categorical", []),
        "exclude": implied["exclude"] + given.get("exclude", []),
        "adjust_for": implied.get("adjust_for", []) + given.get("adjust_for", []),
    }
    return implied | given | both


def _refuse_for_guide(names: Collection[str]) -> None:
    if names:
        options = " and ".join(f"--{name.replace('_', '-')}" for name in sorted(names))
        raise DataError(
            f"{options} cannot be used with a GUIDE description file, which says how to read its "
            "data and what each column is. Edit it, or name the data file itself."
        )
