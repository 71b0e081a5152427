"""SAS, Stata and SPSS files, through pyreadstat. pandas would turn an .xpt's 0 into 5.4e-79."""

import mmap
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pysubgroup.data.attrs import column_label, keep_labels
from pysubgroup.data.messages import Notices
from pysubgroup.data.read.formats import as_durations, library
from pysubgroup.data.read.missing import MissingCodes
from pysubgroup.data.read.text import code_page, codec_name, unknown_encoding
from pysubgroup.data.read.value_labels import DECLARED_MISSING, with_labels
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

READERS = {
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
    "Stata": "read_dta",
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
}
_XPT_CARD = 80
# Display formats of a number of seconds, or in Stata of milliseconds.
_DURATION = re.compile(r"([DM]?TIME|HHMM|MMSS|HOUR)[\d.]*|%-?tc[+]?HH?:MM(:SS)?(\.s+)?", re.I)
_CLOCK_NAME = re.compile(r".*TM|.*clock.*|.*time.?of.?day.*", re.I)  # CDISC's end in TM
_ICONV_NAMES = {"utf-8-sig": "UTF-8", "mac-roman": "MACINTOSH", "shift_jis": "SHIFT_JIS"}


def read_labelled(
    file: Path,
    kind: str,
    encoding: str | None,
    usual_encoding: str | None,
    missing: MissingCodes,
    notices: Notices,
) -> pd.DataFrame:
    with library("pyreadstat", kind) as readstat:
        read = partial(getattr(readstat, READERS[kind]), str(file))
        with warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always", UserWarning)
            if kind == "SPSS portable":  # it has a character table of its own
                frame, meta = read()
            else:
                read, frame, meta = _decoded(read, encoding, usual_encoding, notices)
        for remark in remarks:
            if "duplicated" in str(remark.message):
                raise DataError(f"More than one column has the same name: {remark.message}.")
        if kind == "SAS transport":
            _check_transport(file, len(frame) * sum(meta.variable_storage_width.values()))
        declared = read(metadataonly=True, user_missing=True)[1] if kind == "SPSS" else meta
        for name in declared.missing_ranges:
            notices.about("declared_missing", DECLARED_MISSING, name)
        # The library gives durations as times of day, which wrap at 24 hours.
        if timed := [x for x in frame if _is_duration(x, meta.original_variable_types.get(x))]:
            raw = read(usecols=timed, disable_datetime_conversion=True)[0]
            missing.blank(raw)
            for name in timed:
                frame[name] = as_durations(raw[name] / (1000 if kind == "Stata" else 1), name)
    for name in frame.columns:
        if name in meta.variable_value_labels:
            is_ordered = meta.variable_measure.get(name) == "ordinal"
            labels = meta.variable_value_labels[name]
            frame[name] = with_labels(frame[name], labels, is_ordered, missing, notices)
        elif frame[name].dtype.kind == "O":
            frame[name] = frame[name].mask(frame[name] == "")  # these formats' missing text
    keep_labels(frame, {x: column_label(x, meta.column_names_to_labels.get(x)) for x in frame})
    return frame


def _is_duration(name: str, display_format: str | None) -> bool:
    return bool(_DURATION.fullmatch(display_format or "")) and not _CLOCK_NAME.fullmatch(name)


def _decoded(
    read: Callable[..., Any], encoding: str | None, usual: str | None, notices: Notices
) -> tuple[Any, pd.DataFrame, Any]:
    """The reader with the encoding that suits the file, and what it gives."""
    for each in [encoding] if encoding else [None, code_page(usual)]:
        suited = partial(read, encoding=each and _iconv_name(each))
        try:
            frame, meta = suited()
        except Exception as error:
            if each and "unsupported character set" in str(error):
                raise unknown_encoding(each) from None
            if not (isinstance(error, UnicodeDecodeError) or "convert string" in str(error)):
                raise
            continue
        if each != encoding:
            notices.add(
                "encoding_guessed",
                f"The file's text is not UTF-8 and was read as {each}; {ticked('encoding')} "
                "changes that.",
            )
        return suited, frame, meta
    raise DataError(f"Its text is not valid {each}. Pass another {ticked('encoding')}.")


def _iconv_name(encoding: str) -> str:
    with suppress(DataError):  # iconv knows some that Python does not
        name = codec_name(encoding)
        encoding = _ICONV_NAMES.get(name, name.replace("_", "-").replace("iso8859", "iso-8859"))
    return encoding.upper()


def _check_transport(file: Path, data_bytes: int) -> None:
    """The format has no row count, so a cut shows only as a part of a row or of a card."""
    with file.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        start = data.find(b"HEADER RECORD*******OBS") + _XPT_CARD
        if data.find(b"HEADER RECORD*******MEMB", start) >= 0:
            raise DataError("It holds several data sets. Export each to a file of its own.")
        if len(data) % _XPT_CARD or data[start + data_bytes :].strip(b" \0"):
            raise DataError("It is truncated: it ends in the middle of a row. Copy it again.")
