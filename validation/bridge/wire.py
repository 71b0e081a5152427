"""Python values to and from the bytes of R's `serialize` (version 2), so no number is rounded.

rpy2's own pandas converter is not used: it passes NaN where NA is meant, and can return an
integer NA as -2147483648.
"""

import io
import struct
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

_SYMBOL, _PAIR, _CHARACTERS, _LOGICAL, _INTEGER, _REAL, _TEXT, _LIST = 1, 2, 9, 10, 13, 14, 16, 19
_NULL, _SYMBOL_AGAIN = 254, 255
_HAS_CLASS, _HAS_ATTRIBUTES, _HAS_TAG, _UTF_8, _ASCII = 1 << 8, 1 << 9, 1 << 10, 1 << 15, 1 << 18
_INTEGER_NA, _REAL_NA = -(2**31), 0x7FF00000000007A2
_HEADER = b"X\n" + struct.pack(">3i", 2, 0x040000, 0x020300)


def encode(value: Any) -> bytes:
    return _HEADER + _encoded(value)


def decode(data: bytes) -> Any:
    return _Reader(data[len(_HEADER) :]).value()


def _encoded(value: Any) -> bytes:
    if value is None:
        return _integers(_NULL)
    if isinstance(value, PurePath):
        return _text([value])
    if isinstance(value, pd.DataFrame):
        rows = _vector(_INTEGER, 2, _integers(_INTEGER_NA, -len(value)))
        attributes = {"names": _text(list(value)), "class": _text(["data.frame"])}
        return _list([value[name] for name in value], attributes | {"row.names": rows})
    if isinstance(value, Mapping):
        return _list(list(value.values()), {"names": _text(list(value))})
    if isinstance(value, np.ndarray) and value.ndim == 2:
        shape = _vector(_INTEGER, 2, _integers(*value.shape))
        return _column(pd.Series(value.ravel(order="F")), {"dim": shape})
    if isinstance(value, list | tuple) and not all(map(np.isscalar, value)):
        return _list(value, {})
    return _column(pd.Series([value] if np.isscalar(value) else value), {})


def _column(column: pd.Series, attributes: dict[str, bytes]) -> bytes:
    missing = column.isna().to_numpy()
    if isinstance(column.dtype, pd.CategoricalDtype):
        # Two categories can have one text, as 1 and "1" do, which R's levels cannot.
        level, labels = pd.factorize(np.array([*map(str, column.cat.categories)], object))
        classes = ["ordered", "factor"] if column.cat.ordered else ["factor"]
        attributes = {"levels": _text(list(labels)), "class": _text(classes)}
        kind, cells = _INTEGER, np.append(level + 1, _INTEGER_NA)[column.cat.codes].astype(">i4")
    elif pd.api.types.is_bool_dtype(column):
        flags = column.to_numpy(dtype=bool, na_value=False)
        kind, cells = _LOGICAL, np.where(missing, _INTEGER_NA, flags).astype(">i4")
    elif pd.api.types.is_numeric_dtype(column):
        kind, cells = _REAL, column.to_numpy(dtype=float, na_value=np.nan).astype(">f8")
        cells.view(">u8")[missing] = _REAL_NA
    else:
        items = [None if gone else item for item, gone in zip(column, missing, strict=True)]
        return _text(items, attributes)
    return _vector(kind, len(column), cells.tobytes(), attributes)


def _list(items: Sequence[Any], attributes: dict[str, bytes]) -> bytes:
    return _vector(_LIST, len(items), b"".join(map(_encoded, items)), attributes)


def _text(items: Sequence[Any], attributes: dict[str, bytes] | None = None) -> bytes:
    return _vector(_TEXT, len(items), b"".join(map(_characters, items)), attributes)


def _characters(item: Any) -> bytes:
    if item is None:
        return _integers(_CHARACTERS, -1)
    text = str(item).encode()
    return _integers(_CHARACTERS | (_ASCII if text.isascii() else _UTF_8), len(text)) + text


def _vector(
    kind: int, length: int, cells: bytes, attributes: dict[str, bytes] | None = None
) -> bytes:
    if not attributes:
        return _integers(kind, length) + cells
    flags = kind | _HAS_ATTRIBUTES | _HAS_CLASS * ("class" in attributes)
    tag = _integers(_PAIR | _HAS_TAG, _SYMBOL)
    pairs = b"".join(tag + _characters(name) + value for name, value in attributes.items())
    return _integers(flags, length) + cells + pairs + _integers(_NULL)


def _integers(*values: int) -> bytes:
    return struct.pack(f">{len(values)}i", *values)


class _Reader:
    """Reads what `plain` in serve.R leaves."""

    def __init__(self, data: bytes) -> None:
        self._stream = io.BytesIO(data)
        self._symbols: list[str | None] = []

    def value(self) -> Any:
        flags = self._integer()
        kind = flags & 0xFF
        if kind == _NULL:
            return None
        length = self._integer()
        if kind != _LIST:
            array = self._array(kind, length)
            shape = self._attributes(flags).get("dim")
            return array if shape is None else array.reshape(tuple(shape), order="F")
        items = [self.value() for _ in range(length)]
        attributes = self._attributes(flags)
        if "unsupported" in attributes:
            name = attributes["unsupported"][0]
            raise TypeError(f"An R value of class {name} has no Python form.")
        if "names" not in attributes:
            return items
        named = dict(zip(attributes["names"], items, strict=True))
        return pd.DataFrame(named) if "frame" in attributes else named

    def _array(self, kind: int, length: int) -> np.ndarray:
        if kind == _TEXT:
            return np.array([self._characters() for _ in range(length)], dtype=object)
        if kind == _REAL:
            numbers = np.frombuffer(self._stream.read(8 * length), ">f8").astype(float)
            return np.where(np.isnan(numbers), np.nan, numbers)  # R's NA is a signalling NaN
        whole = np.frombuffer(self._stream.read(4 * length), ">i4")
        if (whole == _INTEGER_NA).any():
            return np.where(whole == _INTEGER_NA, np.nan, whole)
        return whole.astype(bool if kind == _LOGICAL else int)

    def _attributes(self, flags: int) -> dict[str | None, Any]:
        attributes = {}
        while flags & _HAS_ATTRIBUTES and self._integer() != _NULL:
            tag = self._integer()
            if tag == _SYMBOL:
                self._symbols.append(self._characters())
            name = self._symbols[(tag >> 8) - 1 if tag & 0xFF == _SYMBOL_AGAIN else -1]
            attributes[name] = self.value()
        return attributes

    def _characters(self) -> str | None:
        _, length = self._integer(), self._integer()
        return None if length < 0 else self._stream.read(length).decode(errors="replace")

    def _integer(self) -> int:
        return struct.unpack(">i", self._stream.read(4))[0]
