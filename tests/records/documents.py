"""Records as plain JSON, to change them as an editor or another program would."""

import json
from pathlib import Path

from pysubgroup.records.file import checksum

FIXTURES = Path(__file__).with_name("version_1")
HEADER = ("format", "version", "checksum")


def document(name):
    return json.loads((FIXTURES / f"{name}.json").read_text())


def put(record, path, value):
    """Set the value at a path such as "model.splits.0.node"."""
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    target = record
    for key in parents:
        target = target[key]
    target[last] = value
    return record


def signed(record, path):
    """Write it with a matching checksum, so that only the other checks stand in its way."""
    content = {key: value for key, value in record.items() if key not in HEADER}
    path.write_text(json.dumps(record | {"checksum": checksum(content)}))
    return path
