"""Which format a file has, and what the readers of the formats share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysubgroup.data.messages import nearest, quote
from pysubgroup.data.read.text import unpacked
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

_SIGNATURES = {
    "Excel": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1\x15",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60",
    "Stata": rb"<stata_dta>",
    "SPSS": rb"\$FL[23]",
    "SPSS portable": rb".{400,520}SPSSPORT",
    "R": rb"RD[XAB][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00|A\r?\n[23]\r?\n\d{6}\r?\n",
}
_DATASET_JSON = re.compile(rb'[^\w,]{0,40}\{.*"(datasetJSONVersion|itemGroup(OID|Data))"', re.S)
_MAY_BE_PACKED = ("text", "R", "Dataset-JSON")
# No .xls: many systems give that name to tab-separated text.
_SUFFIXES = {
    ".xlsx": "Excel",
    ".parquet": "Parquet",
    ".xpt": "SAS transport",
    ".sas7bdat": "SAS",
    ".dta": "Stata",
    ".sav": "SPSS",
    ".por": "SPSS portable",
    ".rds": "R",
    ".rda": "R",
    ".rdata": "R",
    ".dsjc": "Dataset-JSON",
}
_UNREAD = {
    rb"\*\*COMPRESSED\*\*|LIB CONTROL": (
        "a SAS CPORT file, which only SAS can open. Read it with PROC CIMPORT, and write it with "
        "the XPORT engine or as .sas7bdat"
    ),
    rb"\x00{12}\xc2\xea\x81\x63": "a SAS catalogue of formats. Name the .sas7bdat file",
    rb"ARROW1|FEA1": "a Feather file. Save it as Parquet",
    rb"SQLite format 3": "an SQLite database. Export the table as CSV",
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": "an Access database. Export the table as CSV",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it, or save it with gzip",
}
_SNIFFED_BYTES = 2**20  # bzip2 gives nothing before the end of its first block


def file_format(file: Path) -> str:
    """By the content, and failing that by the name."""
    with file.open("rb") as stream:
        raw = stream.read(_SNIFFED_BYTES)
    if not raw:
        raise DataError("It is empty.")
    suffix = file.suffix.lower()
    if suffix in (".zip", ".7z", ".bz2", ".xz", ".tar"):
        raise DataError("It is an archive. Unpack it, and name the file inside.")
    start = unpacked(raw, _SNIFFED_BYTES)
    for signature, description in _UNREAD.items():
        if re.match(signature, start):
            raise DataError(f"It is {description}.")
    kind = next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start, re.S)), None)
    if kind is None and _DATASET_JSON.match(start.replace(b"\0", b"")):
        kind = "Dataset-JSON"
    if kind is None:
        kind = _SUFFIXES.get(suffix, "text")
        if kind != "text" and re.fullmatch(rb"[^\x00-\x08]*\n[^\x00-\x08]*", start[:4096]):
            raise DataError(f"It is text, not in {kind} format. If it is a table, name it .csv.")
    if kind not in _MAY_BE_PACKED and start != raw:
        raise DataError(f"It is a compressed {kind} file. Unpack it.")
    return kind


@contextmanager
def library(module: str, kind: str) -> Iterator[Any]:
    """A reader's module. Whatever it raises on a bad file becomes a `DataError`."""
    try:
        found = import_module(module)
    except ImportError:
        raise DataError(
            f"{kind} files need the `files` extra. Install the package again as "
            f"pysubgroup-guide[files], or run: pip install {module.split('.')[0].replace('_', '-')}"
        ) from None
    try:
        yield found
    except (DataError, MemoryError):
        raise
    except Exception as error:
        raise DataError(
            f"It is truncated, damaged, protected, or not in {kind} format "
            f"({quote(str(error) or type(error).__name__)}). Export it again."
        ) from error


def choose(names: list[str], wanted: str, noun: str) -> str:
    """A sheet or data frame, by its name or its position from 1."""
    if wanted in names:
        return wanted
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise DataError(
        f"{ticked('sheet')} {quote(wanted)} is not in it. {nearest(wanted, names, noun)}"
    )


def as_durations(seconds: ArrayLike, name: str) -> NDArray[np.timedelta64]:
    """In microseconds, since nanoseconds end at 292 years."""
    micro = np.asarray(seconds, np.float64) * 1e6
    if (np.abs(micro) >= 2.0**63).any():
        raise DataError(
            f"Column {quote(name)} has an infinite or impossibly long duration. Make it missing."
        )
    return np.round(micro).astype("timedelta64[us]")
