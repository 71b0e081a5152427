"""The saved record: strict JSON with a version and a checksum. Reading one runs none of it."""

import hashlib
import json
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from pysubgroup import __version__
from pysubgroup.data.columns.labels import to_label
from pysubgroup.data.messages import quote
from pysubgroup.data.read.files import naming
from pysubgroup.data.read.text import FilePath, local_file
from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis
from pysubgroup.records.consistency import first_fault
from pysubgroup.records.layout import from_json_values, to_json_values
from pysubgroup.records.migrate import from_version_1
from pysubgroup.writing import write_atomically

FORMAT, VERSION = "pysubgroup-record", 2
MAX_RECORD_BYTES = 256 * 2**20
_FOREIGN = "It is not a pysubgroup record. `pysubgroup fit --save` and SubgroupTree.save write one."
_REMEDY = "Use an untouched copy, or fit and save again."


class Record(NamedTuple):
    analysis: Analysis
    intact: bool  # whether its checksum is that of its content


def write_record(analysis: Analysis, path: FilePath) -> None:
    """Write the record. A failure leaves any earlier file as it was."""
    content = to_json_values(analysis)
    header = {"format": FORMAT, "version": VERSION, "checksum": checksum(content)}
    text = _laid_out(header | content) + "\n"
    if len(text) > MAX_RECORD_BYTES:
        raise DataError(f"The record would be {_too_large()}. Use fewer resamples or covariates.")
    write_atomically(path, text)


def read_record(path: FilePath) -> Analysis:
    """The analysis in a record that is whole and unchanged."""
    record = open_record(path)
    if not record.intact:
        with naming(Path(path)):
            raise DataError(
                f"It was changed after it was saved: its checksum does not match. {_REMEDY} "
                "`pysubgroup verify` shows what differs."
            )
    return record.analysis


def open_record(path: FilePath) -> Record:
    """Like `read_record`, but a wrong checksum is no error, so that it can be looked into."""
    file = local_file(path)
    with naming(file):
        content = _parse(_text(file))
        version = content.pop("version", None)
        _check_header(content.pop("format", None), version)
        recorded = content.pop("checksum", None)
        try:
            analysis = from_json_values(from_version_1(content) if version == 1 else content)
            fault = first_fault(analysis)
        except DataError as error:
            fault = str(error)
        if fault:
            raise DataError(f"It is damaged: {fault}. {_REMEDY}")
    return Record(analysis, recorded == checksum(content))


def checksum(content: dict[str, Any]) -> str:
    """A SHA-256 that ignores layout, the order of keys and how a number is spelled."""
    canonical = json.dumps(_whole_as_integers(content), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode("ascii")).hexdigest()


def _whole_as_integers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _whole_as_integers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [*map(_whole_as_integers, value)]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _laid_out(value: Any, indent: str = "") -> str:
    """Indented JSON in which a list or object of plain values takes one line."""
    is_object, deeper = isinstance(value, dict), indent + "  "
    members = value.values() if is_object else value if isinstance(value, list) else ()
    if not any(isinstance(member, dict | list) for member in members):
        return json.dumps(value, allow_nan=False)
    keys = [f"{json.dumps(key)}: " for key in value] if is_object else [""] * len(value)
    lines = (deeper + key + _laid_out(x, deeper) for key, x in zip(keys, members, strict=True))
    opening, closing = "{}" if is_object else "[]"
    return opening + "\n" + ",\n".join(lines) + "\n" + indent + closing


def _text(file: Path) -> str:
    if file.stat().st_size > MAX_RECORD_BYTES:
        raise DataError(f"It is {_too_large()}.")
    data = file.read_bytes()
    encoding = json.detect_encoding(data)  # an editor may have added a mark, or used UTF-16
    start = data[:4096].decode(encoding, errors="replace").lstrip()
    if not start.startswith("{"):
        raise DataError(_FOREIGN if data.strip() else "It is empty.")
    try:
        return data.decode(encoding).strip().rstrip("\x1a")
    except UnicodeDecodeError as error:
        raise DataError(
            f"It is truncated or damaged: byte {error.start:,} is not {encoding}. {_REMEDY}"
        ) from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_float=_number)
    except RecursionError:
        raise DataError("It is nested far more deeply than any record.") from None
    except DataError:
        raise
    except json.JSONDecodeError as error:
        where = f"it is not valid JSON at line {error.lineno:,}, column {error.colno:,}"
        raise DataError(f"It is truncated or damaged: {where}. {_REMEDY}") from None
    except ValueError:
        raise DataError(f"It is damaged: a number has thousands of digits. {_REMEDY}") from None


def _number(text: str) -> Any:
    """JSON has one kind of number, so a count that another program wrote as 686.0 is a count."""
    return -0.0 if text == "-0.0" else to_label(float(text))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Programs disagree on which of two equal keys counts."""
    found = dict(pairs)
    if len(found) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise DataError(f"It is damaged: the key {quote(key)} is repeated. {_REMEDY}")
    return found


def _check_header(name: Any, version: Any) -> None:
    if name != FORMAT:
        raise DataError(_FOREIGN)
    if type(version) is not int or version < 1:
        raise DataError(f"It is damaged: it has no valid version number. {_REMEDY}")
    if version > VERSION:
        raise DataError(
            f"It is a version {version} record, from a newer pysubgroup. This one ({__version__}) "
            f"reads up to version {VERSION}: upgrade it."
        )


def _too_large() -> str:
    return f"larger than the limit of {MAX_RECORD_BYTES / 2**20:g} MiB for a record"
