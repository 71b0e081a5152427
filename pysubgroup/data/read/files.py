"""Read a table from a file, in the format that its content or its name shows."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from pysubgroup.data.messages import Notices, quote
from pysubgroup.data.read import formats
from pysubgroup.data.read.cells import CellReader
from pysubgroup.data.read.delimited import split_text
from pysubgroup.data.read.grid import find_table, refuse_repeated_names
from pysubgroup.data.read.missing import MissingCodes
from pysubgroup.data.read.text import FilePath, local_file, read_text
from pysubgroup.errors import DataError, warn
from pysubgroup.wording import ticked

_SIGNATURES = {
    b"PK\x03\x04": "Excel",
    b"\xd0\xcf\x11\xe0": "Excel",
    b"PAR1\x15": "Parquet",
    b"HEADER RECORD*******LIB": "SAS transport",
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
    b"<stata_dta>": "Stata",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
}
# No .xls: many systems give that name to tab-separated text.
_SUFFIXES = {
    ".xlsx": "Excel",
    ".parquet": "Parquet",
    ".xpt": "SAS transport",
    ".sas7bdat": "SAS",
    ".dta": "Stata",
    ".sav": "SPSS",
    ".rds": "R",
    ".rda": "R",
    ".rdata": "R",
}


def read_table(
    path: FilePath,
    *,
    missing: Any = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
) -> pd.DataFrame:
    """Read a local CSV, TSV, Excel, SAS, Stata, SPSS, R or Parquet file.

    Parameters
    ----------
    missing : value or list of values, optional
        Codes for a missing value in any column, such as -99. Blanks are always missing, and so are
        `NA`, `N/A` and `.` among numbers. Among words those are missing by default, and only the
        listed codes once this is given: `missing=[]` keeps `NA` as a level.
    encoding, delimiter, decimal : str, optional
        Found from the file unless given. `decimal` is "." or ",".
    sheet : str or int, optional
        A workbook's sheet, or a data frame in an R file, by name or by position from 1.
    header_row : int, optional
        The line or sheet row that holds the column names, from 1.

    Returns
    -------
    DataFrame
        Whatever was skipped or reinterpreted is warned of as a `DataWarning` and kept in
        `attrs["notices"]`, from where it reaches the fit's notices.
    """
    notices = Notices()
    frame = load_table(path, notices, missing, encoding, delimiter, decimal, sheet, header_row)
    return announce(frame, notices)


def load_table(
    path: FilePath,
    notices: Notices,
    missing: Any = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
) -> pd.DataFrame:
    """`read_table` without the warnings, for readers that have more to say."""
    file = local_file(path)
    if decimal not in (None, ".", ","):
        raise DataError(f"{ticked('decimal')} must be '.' or ',', not {quote(decimal)}.")
    if header_row is not None and (not isinstance(header_row, int) or header_row < 1):
        raise DataError(
            f"{ticked('header_row')} must be a line number from 1, not {quote(header_row)}."
        )
    codes = None
    if missing is not None:
        codes = [str(x) for x in (missing if pd.api.types.is_list_like(missing) else [missing])]
    with naming(file):
        kind = file_format(file)
        if sheet is not None and kind not in ("Excel", "R"):
            raise DataError(f"{ticked('sheet')} applies only to Excel and R files.")
        if kind not in ("text", "Excel"):
            listed = MissingCodes(codes or (), notices)
            return _read_typed(file, kind, sheet, encoding, listed, notices)
        if kind == "text":
            records, delimiter = split_text(read_text(file, encoding, notices), delimiter)
        else:
            records, delimiter = formats.excel_records(file, sheet, notices), None
        positions, columns = find_table(records, header_row, delimiter, notices)
        return CellReader(codes, decimal, delimiter, notices).frame(positions, columns)


def file_format(file: Path) -> str:
    with file.open("rb") as stream:
        start = stream.read(32)
    if not start:
        raise DataError("It is empty.")
    suffix = file.suffix.lower()
    if suffix in (".zip", ".7z", ".bz2", ".xz", ".tar"):
        raise DataError("It is an archive. Unpack it, and name the file inside.")
    signed = (kind for signature, kind in _SIGNATURES.items() if start.startswith(signature))
    return next(signed, _SUFFIXES.get(suffix, "text"))


def _read_typed(
    file: Path,
    kind: str,
    sheet: str | int | None,
    encoding: str | None,
    missing: MissingCodes,
    notices: Notices,
) -> pd.DataFrame:
    if kind == "R":
        frame = formats.read_r(file, sheet, encoding)
    elif kind == "Parquet":
        frame = formats.read_parquet(file)
    else:
        frame = formats.read_labelled(file, kind, encoding, missing, notices)
    refuse_repeated_names(map(str, frame.columns))
    missing.blank(frame)
    return frame


@contextmanager
def naming(file: Path) -> Iterator[None]:
    """Put the file's name before any error about its content."""
    try:
        yield
    except DataError as error:
        raise DataError(f"Cannot read {str(file)!r}. {error.message.marked}") from error.__cause__


def announce(frame: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """Warn the caller of a public reader, and keep the notices with the frame."""
    frame.attrs["notices"] = notices.given()
    warn(frame.attrs["notices"], stacklevel=3)
    return frame
