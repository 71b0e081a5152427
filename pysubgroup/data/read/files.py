"""Read a table from a file, in the format that its content or its name shows."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from pysubgroup.data.attrs import keep_reading
from pysubgroup.data.messages import Notices
from pysubgroup.data.read.cells import CellReader
from pysubgroup.data.read.dataset_json import read_dataset_json
from pysubgroup.data.read.delimited import split_text
from pysubgroup.data.read.excel import excel_records
from pysubgroup.data.read.formats import file_format, library
from pysubgroup.data.read.grid import find_table, refuse_repeated_names
from pysubgroup.data.read.missing import MissingCodes
from pysubgroup.data.read.options import make_reading
from pysubgroup.data.read.r_frames import read_r
from pysubgroup.data.read.readstat import read_labelled
from pysubgroup.data.read.rows import fill_blanks, keep_where
from pysubgroup.data.read.text import FilePath, local_file, read_text
from pysubgroup.data.trial import Reading
from pysubgroup.errors import DataError, warn
from pysubgroup.wording import ticked

WITH_SHEETS = ("Excel", "R")


def read_table(
    path: FilePath,
    *,
    missing: Any = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    blank_as_no: Any = None,
    where: Any = None,
) -> pd.DataFrame:
    """Read a local CSV, TSV, Excel, SAS, Stata, SPSS, R, Parquet or Dataset-JSON file.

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
    blank_as_no : str or list of str, optional
        Flags in which a blank means no, such as one that is "Y" or blank.
    where : mapping, optional
        For some columns, the value or values of the rows to keep; "" stands for a blank.

    Returns
    -------
    DataFrame
        Whatever was skipped or reinterpreted is warned of as a `DataWarning`. The notices, these
        options and the columns' labels are kept in `attrs`, from where they reach the fit.
    """
    notices = Notices()
    reading = make_reading(
        missing=missing,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        sheet=sheet,
        header_row=header_row,
        blank_as_no=blank_as_no,
        where=where,
    )
    frame, reading = load_table(path, reading, notices)
    return announce(plain_rows(frame, reading, notices), reading, notices)


def load_table(
    path: FilePath, reading: Reading, notices: Notices, usual: Reading | None = None
) -> tuple[pd.DataFrame, Reading]:
    """Every row of a file, and `reading` with what the file turned out to be.

    `usual` gives the encoding and the decimal mark where the file leaves them in doubt.
    """
    file = local_file(path)
    with naming(file):
        kind = file_format(file)
        if reading.sheet is not None and kind not in WITH_SHEETS:
            raise DataError(f"{ticked('sheet')} applies only to Excel and R files.")
        read = _read_cells if kind in ("text", "Excel") else _read_typed
        frame = read(file, kind, reading, usual or Reading(), notices)
    return frame, replace(reading, format=kind, sha256=checksum(file))


def plain_rows(frame: pd.DataFrame, reading: Reading, notices: Notices) -> pd.DataFrame:
    fill_blanks(frame, reading.blank_as_no, notices)
    return keep_where(frame, reading.where, notices)


def checksum(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _read_cells(
    file: Path, kind: str, reading: Reading, usual: Reading, notices: Notices
) -> pd.DataFrame:
    if kind == "text":
        text = read_text(file, reading.encoding, notices, usual.encoding)
        records, delimiter = split_text(text, reading.delimiter)
    else:
        records, delimiter = excel_records(file, reading.sheet, notices), None
    positions, columns = find_table(records, reading.header_row, delimiter, notices)
    cells = CellReader(reading.missing, reading.decimal, delimiter, notices, usual.decimal)
    return cells.frame(positions, columns)


def _read_typed(
    file: Path, kind: str, reading: Reading, usual: Reading, notices: Notices
) -> pd.DataFrame:
    missing = MissingCodes(reading.missing or (), notices)
    if kind == "R":
        frame = read_r(file, reading.sheet, reading.encoding, usual.encoding, missing, notices)
    elif kind == "Dataset-JSON":
        frame = read_dataset_json(read_text(file, reading.encoding, notices, usual.encoding))
    elif kind == "Parquet":
        frame = _read_parquet(file)
    else:
        frame = read_labelled(file, kind, reading.encoding, usual.encoding, missing, notices)
    refuse_repeated_names(map(str, frame.columns))
    missing.blank(frame)
    return frame


def _read_parquet(file: Path) -> pd.DataFrame:
    with library("pyarrow.parquet", "Parquet") as parquet, file.open("rb") as stream:
        frame = parquet.ParquetFile(stream).read().to_pandas()
    is_named = any(name is not None and name not in frame for name in frame.index.names)
    return frame.reset_index(drop=not is_named)


@contextmanager
def naming(file: Path) -> Iterator[None]:
    """Put the file's name before any error about its content."""
    try:
        yield
    except DataError as error:
        raise DataError(f"Cannot read {str(file)!r}. {error.message.marked}") from error.__cause__


def announce(frame: pd.DataFrame, reading: Reading, notices: Notices) -> pd.DataFrame:
    """Warn the caller of a public reader, and keep with the frame how it was read."""
    keep_reading(frame, reading)
    frame.attrs["notices"] = notices.given()
    warn(frame.attrs["notices"], stacklevel=3)
    return frame
