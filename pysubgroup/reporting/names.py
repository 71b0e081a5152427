"""Columns as a reader knows them: by the labels and units of their file, where it gave any."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from pysubgroup.data.trial import ColumnLabel, Schema
from pysubgroup.results.model import Model
from pysubgroup.results.rules import format_name

Labels = Mapping[str, ColumnLabel]


def label_of(labels: Labels, name: str) -> str:
    """Such as "Age (years)"; the name itself if it has no label."""
    if (given := labels.get(name)) is None:
        return name
    label, unit = given.label or name, given.unit
    return f"{label} ({unit})" if unit and f"({unit})".lower() not in label.lower() else label


def label_and_name(labels: Labels, name: str) -> str:
    """Such as "Age (years) [AGE]", so that the column can be found in a rule or a file."""
    return f"{label_of(labels, name)} [{name}]" if name in labels else name


def in_text(labels: Labels, name: str) -> str:
    """The same within a sentence, where a name with spaces needs its backticks."""
    return label_and_name(labels, name) if name in labels else format_name(name)


def labelled_schema(model: Model) -> Schema:
    """For headings alone: it has labels for the names of the outcome, treatment and exposure."""
    schema, labels = model.schema, model.labels
    return replace(
        schema,
        outcome=label_of(labels, schema.outcome),
        treatment=label_of(labels, schema.treatment),
        exposure=schema.exposure and label_of(labels, schema.exposure),
    )


def rule_key(model: Model, node: int) -> str:
    """What follows a node's rule, such as " [AGE: Age (years); SEX: Sex]". It may be empty."""
    above = [s for s in model.splits if s.node != node and bin(node).startswith(bin(s.node))]
    key = labels_key(model.labels, (split.variable for split in above))
    return key and f" [{key}]"


def labels_key(labels: Labels, names: Iterable[str]) -> str:
    labelled = (name for name in dict.fromkeys(names) if name in labels)
    return "; ".join(f"{format_name(name)}: {label_of(labels, name)}" for name in labelled)
