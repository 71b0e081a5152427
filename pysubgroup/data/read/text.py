"""Local files, and the text that they hold in whatever encoding."""

import bz2
import codecs
import lzma
import os
import re
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from pysubgroup.data.messages import Notices, nearest, quote
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

MAX_FILE_BYTES = 2 * 2**30
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAS_ENCODINGS = {
    "wlatin1": "cp1252",
    "wlatin2": "cp1250",
    "wcyrillic": "cp1251",
    "wgreek": "cp1253",
    "wturkish": "cp1254",
    "whebrew": "cp1255",
    "warabic": "cp1256",
    "wbaltic": "cp1257",
    "wvietnamese": "cp1258",
    "ms-932": "cp932",
    "ms-936": "gbk",
    "ms-949": "cp949",
    "ms-950": "cp950",
}
_PACKINGS: dict[str, tuple[bytes, Callable[[], Any]]] = {
    "gzip": (rb"\x1f\x8b", partial(zlib.decompressobj, 31)),
    "zlib": (rb"x[\x01\x9c\xda]|x\^.{0,16}[\x00-\x08\x0e-\x1f]", zlib.decompressobj),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.BZ2Decompressor),
    "xz": (rb"\xfd7zXZ\x00", lzma.LZMADecompressor),
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")
_BINARY = "It is a binary or damaged file, not text in a known encoding"

FilePath = str | os.PathLike[str]


def local_file(path: FilePath) -> Path:
    """The path of a readable file on this machine, within the size limit."""
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"Expected the path of a file, not a {type(path).__name__}.")
    if re.match(r"\w{2,}://", str(path)):
        raise DataError(f"{str(path)!r} is an address. Only local files are read: download it.")
    file = Path(os.path.expanduser(path))
    try:
        if not file.exists():
            beside = sorted(x.name for x in file.parent.glob("*") if x.is_file())
            hint = nearest(file.name, beside, "files in that folder") if beside else ""
            raise DataError(f"There is no file {str(file)!r}. {hint}".strip())
        if not file.is_file():
            raise DataError(f"{str(file)!r} is a folder or a device. Name a file.")
        file.open("rb").close()
    except OSError as error:
        raise DataError(f"Cannot open {str(file)!r}: {error.strerror}.") from None
    if file.stat().st_size > MAX_FILE_BYTES:
        raise DataError(f"Cannot read {str(file)!r}. {too_large()}")
    return file


def read_text(file: Path, encoding: str | None, notices: Notices, usual: str | None = None) -> str:
    """The file's text, unzipped if need be, with every line ending as a line feed.

    `usual` is the encoding to presume if none is given and the text is not Unicode.
    """
    data = unpacked(file.read_bytes())
    text = _decode(data, encoding, usual, notices).lstrip("\ufeff").rstrip("\x1a")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise DataError(
            f"{_BINARY}: line {line:,} has the character {control[0]!r}. Save it again as CSV, or "
            f"pass {ticked('encoding')}."
        )
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def codec_name(encoding: str) -> str:
    """Python's name for an encoding that may be given by SAS's."""
    try:
        name = codecs.lookup(_SAS_ENCODINGS.get(encoding.lower(), encoding)).name
        b"a".decode(name, errors="ignore")  # some codecs are not for text
    except (LookupError, ValueError):
        raise unknown_encoding(encoding) from None
    return name


def unknown_encoding(encoding: str | None) -> DataError:
    return DataError(f"{ticked('encoding')} {quote(encoding)} is unknown. Try 'utf-8' or 'cp1252'.")


def code_page(usual: str | None) -> str:
    """The encoding to presume for text that is not Unicode."""
    return usual if usual and not codec_name(usual).startswith("utf") else "Windows-1252"


def _decode(data: bytes, encoding: str | None, usual: str | None, notices: Notices) -> str:
    known = codec_name(encoding) if encoding else _evident_encoding(data)
    try:
        return data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        if known:
            raise DataError(
                f"It is not valid {known} at byte {error.start:,}: it is truncated, damaged or in "
                f"another encoding. Check the file, or pass {ticked('encoding')}."
            ) from None
        # Accents in valid UTF-8 hardly arise by chance, so the rest is damage, not a code page.
        loose = data.decode("utf-8", errors="replace")
        n_invalid = loose.count("\ufffd")
        n_valid = len(loose) - len(loose.encode("ascii", errors="ignore")) - n_invalid
        if n_valid >= n_invalid:
            line = data.count(b"\n", 0, error.start) + 1
            raise DataError(
                f"It is UTF-8 but for line {line:,}, which is truncated or in another encoding. "
                f"Correct that line, or pass {ticked('encoding')}."
            ) from None
    return _in_code_page(data, code_page(usual), notices)


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = (data[start:400:2].count(0) for start in (0, 1))
    if max(even, odd) > len(data[:400]) / 4 and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _in_code_page(data: bytes, encoding: str, notices: Notices) -> str:
    try:
        text = data.decode(codec_name(encoding))
    except UnicodeDecodeError:
        raise DataError(
            f"{_BINARY}. Save it again as UTF-8 CSV, or pass {ticked('encoding')}."
        ) from None
    first = re.search(r"[^\x00-\x7f]", text)
    start = first.start() if first else 0
    sample = text[max(0, start - 10) : start + 10]
    notices.add(
        "encoding_guessed",
        f"The file is not UTF-8 and was read as {encoding}, as in {quote(sample)}. If that looks "
        f"wrong, pass {ticked('encoding')}.",
    )
    return text


def unpacked(data: bytes, first: int | None = None) -> bytes:
    """The content, or its `first` bytes, without any gzip, zlib, bzip2 or xz compression."""
    name = next((name for name, (start, _) in _PACKINGS.items() if re.match(start, data)), None)
    if name is None:
        return data[:first]
    parts, room = [], MAX_FILE_BYTES + 1 if first is None else first
    try:
        while data and room:  # a file may be several streams, end to end
            stream = _PACKINGS[name][1]()
            parts.append(stream.decompress(data, room))
            room -= len(parts[-1])
            if room and not stream.eof and first is None:
                raise EOFError("it ends too soon")
            data = stream.unused_data.lstrip(b"\0")
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise DataError(f"It is a truncated or damaged {name} file ({error}).") from None
    if not room and first is None:
        raise DataError(too_large())
    return b"".join(parts)


def too_large() -> str:
    return (
        f"It is larger than the limit of {MAX_FILE_BYTES / 2**30:g} GiB. Read the rows and columns "
        "that you need with pandas or polars, and pass the frame."
    )
