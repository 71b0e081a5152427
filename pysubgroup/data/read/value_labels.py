"""Codes with labels, as Stata, SPSS and R's haven store them."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from pysubgroup.data.columns.labels import fold, to_label
from pysubgroup.data.messages import Notices, join, quote
from pysubgroup.data.read.missing import MissingCodes
from pysubgroup.wording import ticked

_MEANS_MISSING = re.compile(
    r"\b(missing|unknown|refused|declined|no (answer|data|response)|do(n.?t| not) know|n/a|^na$"
    r"|not (known|done|available|applicable|recorded|reported|assessed|measured|answered))\b"
)
DECLARED_MISSING = "Codes that the file declares missing are missing in {}."


def with_labels(
    values: pd.Series,
    labels: Mapping[Any, str],
    is_ordered: bool,
    missing: MissingCodes,
    notices: Notices,
) -> pd.Series:
    """Categories in the order of their codes, if every value has a label of its own."""
    name = str(values.name)
    seen = sorted(code for code in values.dropna().unique() if code != "")
    codes = [
        x for x in seen if not (missing.found(x, name) or missing.found(labels.get(x, ""), name))
    ]
    values = values.where(values.isin(codes))
    doubtful = [x for x in codes if _MEANS_MISSING.search(fold(labels.get(x, "")))]

    def shown(chosen: list[Any]) -> str:
        pairs = (f"{quote(to_label(x))} = {quote(labels[x])}" for x in chosen)
        return f"{quote(name)} ({join(pairs, 5)})" if chosen else quote(name)

    advice = f"If a code means missing, list it in {ticked('missing')}."
    if not all(code in labels for code in codes) or len({labels[x] for x in codes}) < len(codes):
        notices.about(
            "codes_kept",
            f"Codes were kept as values, as not each has a label of its own, in {{}}. {advice}",
            name,
            shown(doubtful + [x for x in codes if x in labels and x not in doubtful]),
        )
        return values
    notices.about("labels_used", "Value labels were used in place of codes in {}.", name)
    if doubtful:
        text = f"Labels that may mean missing were kept as levels in {{}}. {advice}"
        notices.about("labelled_missing", text, name, shown(doubtful))
    return values.map(labels).astype(pd.CategoricalDtype([labels[x] for x in codes], is_ordered))
