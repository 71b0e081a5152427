"""Excel, SAS, Stata, SPSS, R and Parquet files, through the libraries of the `files` extra."""

import mmap
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from pysubgroup.data.columns.labels import to_label
from pysubgroup.data.messages import Notices, listing, nearest, quote
from pysubgroup.data.read.delimited import Record
from pysubgroup.data.read.grid import refuse_repeated_names
from pysubgroup.data.read.missing import MissingCodes
from pysubgroup.data.read.text import MAX_FILE_BYTES, too_large
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

_XPT_CARD = 80


@contextmanager
def _library(module: str, kind: str) -> Iterator[Any]:
    """A reader's module. Whatever it raises on a bad file becomes a `DataError`."""
    try:
        library = import_module(module)
    except ImportError:
        raise DataError(
            f"{kind} files need the `files` extra. Install the package again as "
            f"pysubgroup-guide[files], or run: pip install {module.split('.')[0].replace('_', '-')}"
        ) from None
    try:
        yield library
    except (DataError, MemoryError):
        raise
    except Exception as error:
        raise DataError(
            f"It is truncated, damaged, protected, or not in {kind} format "
            f"({quote(str(error) or type(error).__name__)}). Export it again."
        ) from error


def _choose(names: list[str], wanted: str | int, noun: str) -> str:
    if wanted in names:
        return str(wanted)
    if str(wanted).isdigit() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise DataError(
        f"{ticked('sheet')} {quote(wanted)} is not in it. {nearest(wanted, names, noun)}"
    )


def excel_records(file: Path, sheet: str | int | None, notices: Notices) -> Iterator[Record]:
    with _library("python_calamine", "Excel") as calamine, file.open("rb") as stream:
        if _has_error_cells(stream):
            notices.add(
                "error_cells",
                "The workbook has error cells, such as #DIV/0!. They are read as missing.",
            )
        stream.seek(0)
        book = calamine.CalamineWorkbook.from_filelike(stream)
        if sheet is None:
            cells = _first_table(book, calamine.SheetVisibleEnum.Visible, notices)
        else:
            cells = book.get_sheet_by_name(_choose(book.sheet_names, sheet, "sheets"))
        if getattr(cells, "merged_cell_ranges", None):
            notices.add(
                "merged_cells",
                "The sheet has merged cells. Only the first cell of each holds the value.",
            )
        rows = cells.to_python(skip_empty_area=False)
    return ((number, [*map(_cell_text, row)]) for number, row in enumerate(rows, 1))


def _first_table(book: Any, visible: Any, notices: Notices) -> Any:
    """The first visible sheet with several rows and columns: a cover sheet has neither."""
    names = [meta.name for meta in book.sheets_metadata if meta.visible == visible]
    sheets = (book.get_sheet_by_name(name) for name in names)
    sheet = next((x for x in sheets if min(x.height, x.width) > 1), None)
    sheet = sheet or book.get_sheet_by_name(names[0])
    if len(book.sheet_names) > 1:
        choices = listing(book.sheet_names)
        notices.add(
            "sheet_chosen",
            f"Sheet {quote(sheet.name)} was read. {ticked('sheet')} chooses among {choices}.",
        )
    return sheet


def _has_error_cells(stream: BinaryIO) -> bool:
    """The library gives them as blanks, so look for their mark in an .xlsx file's own XML."""
    if not zipfile.is_zipfile(stream):
        return False
    with zipfile.ZipFile(stream) as book:
        if sum(part.file_size for part in book.infolist()) > MAX_FILE_BYTES:
            raise DataError(too_large())
        sheets = [name for name in book.namelist() if name.startswith("xl/worksheets/")]
        return any(b' t="e"' in book.read(name) for name in sheets)


def _cell_text(value: object) -> str:
    text = str(to_label(value))
    # With a fourth decimal, a true 1.234 is never taken for a thousands separator.
    return text + "0" if isinstance(value, float) and text[-4:-3] == "." else text


def read_labelled(
    file: Path, kind: str, encoding: str | None, missing: MissingCodes, notices: Notices
) -> pd.DataFrame:
    """A SAS, Stata or SPSS file. Value labels become categories, in the order of their codes."""
    # pandas.read_sas would turn a transport file's 0 into 5.4e-79.
    with _library("pyreadstat", kind) as readstat:
        read = {
            "SAS": readstat.read_sas7bdat,
            "SAS transport": readstat.read_xport,
            "Stata": readstat.read_dta,
            "SPSS": readstat.read_sav,
        }[kind]
        with warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always", UserWarning)
            frame, meta = _decoded(read, file, encoding, notices)
        for remark in remarks:
            if "duplicated" in str(remark.message):
                raise DataError(f"More than one column has the same name: {remark.message}.")
        if kind == "SAS transport":
            _check_transport(file, len(frame) * sum(meta.variable_storage_width.values()))
        if kind == "SPSS":
            declared = read(str(file), metadataonly=True, user_missing=True, encoding=encoding)[1]
            for name in declared.missing_ranges:
                notices.about(
                    "declared_missing",
                    "Codes that the file declares missing are missing in {}.",
                    name,
                )
    missing.blank(frame)  # before a code such as 9 hides behind its label
    for name in frame.columns:
        if name in meta.variable_value_labels:
            is_ordered = meta.variable_measure.get(name) == "ordinal"
            labels = meta.variable_value_labels[name]
            frame[name] = _with_labels(frame[name], labels, is_ordered, notices)
        elif frame[name].dtype.kind == "O":
            frame[name] = frame[name].mask(frame[name] == "")  # these formats' missing text
    return frame


def _decoded(read: Any, file: Path, encoding: str | None, notices: Notices) -> Any:
    try:
        return read(str(file), encoding=encoding)
    except UnicodeDecodeError:
        if encoding:
            raise DataError(
                f"Its text is not valid {encoding}. Pass another {ticked('encoding')}."
            ) from None
    notices.add(
        "encoding_guessed",
        f"The file's text is not UTF-8 and was read as Windows-1252; {ticked('encoding')} changes "
        "that.",
    )
    return read(str(file), encoding="WINDOWS-1252")


def _check_transport(file: Path, data_bytes: int) -> None:
    """The format has no row count, so a cut shows only as a part of a row or of a card."""
    with file.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        start = data.find(b"HEADER RECORD*******OBS") + _XPT_CARD
        if data.find(b"HEADER RECORD*******MEMB", start) >= 0:
            raise DataError("It holds several data sets. Export each to a file of its own.")
        if len(data) % _XPT_CARD or data[start + data_bytes :].strip(b" \0"):
            raise DataError("It is truncated: it ends in the middle of a row. Copy it again.")


def _with_labels(
    values: pd.Series, labels: dict[Any, str], is_ordered: bool, notices: Notices
) -> pd.Series:
    codes = sorted(code for code in values.dropna().unique() if code != "")
    name = str(values.name)
    if not all(code in labels for code in codes) or len({labels[x] for x in codes}) < len(codes):
        notices.about(
            "codes_kept", "Codes were kept, as not each has a label of its own, in {}.", name
        )
        return values
    notices.about("labels_used", "Value labels were used in place of codes in {}.", name)
    return values.map(labels).astype(pd.CategoricalDtype([labels[x] for x in codes], is_ordered))


def read_r(file: Path, sheet: str | int | None, encoding: str | None) -> pd.DataFrame:
    """A data frame from saveRDS or save. Nothing in the file is run."""
    with _library("rdata", "R") as rdata, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes such as tbl_df, which change no value
        defaults = rdata.conversion.DEFAULT_CLASS_MAP

        def data_frame(columns: Any, attributes: Any) -> pd.DataFrame:
            refuse_repeated_names(map(str, attributes["names"]))  # else one would replace the other
            vectors = {name: _vector(str(name), values) for name, values in columns.items()}
            return defaults["data.frame"](vectors, attributes)

        classes = {
            **defaults,
            "data.frame": data_frame,
            "factor": _factor,
            "ordered": _factor,
            "haven_labelled_spss": _refuse_declared_missing,
            "Date": lambda days, _: pd.to_datetime(pd.array(days, "Float64"), unit="D"),
            "POSIXct": lambda seconds, _: pd.to_datetime(pd.array(seconds, "Float64"), unit="s"),
            "integer64": _refuse_integer64,
        }
        parsed = rdata.parser.parse_file(file, extension=file.suffix.lower())
        content = rdata.conversion.convert(parsed, classes, default_encoding=encoding or "utf-8")
    objects = content if isinstance(content, dict) else {file.stem: content}
    frames = {str(name): x for name, x in objects.items() if isinstance(x, pd.DataFrame)}
    if not frames:
        raise DataError("It holds no data frame. Save one with saveRDS(as.data.frame(x), file).")
    if sheet is None and len(frames) > 1:
        raise DataError(
            f"It holds several data frames: {listing(frames)}. Choose one with {ticked('sheet')}."
        )
    frame = frames[_choose(list(frames), 1 if sheet is None else sheet, "data frames")]
    frame.columns = [str(name) for name in frame.columns]
    return frame.reset_index(drop=True)


def _vector(name: str, values: Any) -> Any:
    """A column, or a matrix of one column, as scale() makes."""
    shape = getattr(values, "shape", ())
    if len(shape) < 2:
        return values
    if isinstance(values, pd.DataFrame) or shape[1:] != (1,):
        raise DataError(
            f"Column {quote(name)} is a Surv object, a matrix or a data frame. Store its parts as "
            "columns of their own, or drop it, and save the data again."
        )
    return np.asanyarray(values).ravel()


def _factor(codes: Any, attributes: Any) -> pd.Categorical:
    """The library's own fails on the level NA, which addNA() makes."""
    levels = attributes["levels"].tolist()
    values = [None if code is None else levels[code - 1] for code in codes.tolist()]
    named = [level for level in levels if level is not None]
    return pd.Categorical(values, named, ordered="ordered" in attributes["class"])


def _refuse_declared_missing(values: Any, attributes: Any) -> Any:
    # R's is.na() knows these codes, which would be read as measurements.
    if "na_values" in attributes or "na_range" in attributes:
        raise DataError(
            "It has columns with SPSS's declared missing codes. Apply haven::zap_missing() and "
            "save it again, or read the .sav file itself."
        )
    return values


def _refuse_integer64(*_: object) -> None:
    # Their bits are stored as doubles, and would read as numbers near 1e-320.
    raise DataError("It has integer64 columns. Convert them with as.numeric() and save it again.")


def read_parquet(file: Path) -> pd.DataFrame:
    with _library("pyarrow.parquet", "Parquet") as parquet, file.open("rb") as stream:
        frame = parquet.ParquetFile(stream).read().to_pandas()
    is_named = any(name is not None and name not in frame for name in frame.index.names)
    return frame.reset_index(drop=not is_named)
