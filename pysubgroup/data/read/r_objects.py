"""R's serialization format, as saveRDS and save write it. Nothing is evaluated.

Vectors and lists are kept. Functions, environments and the like are only stepped over, so that
whatever else a workspace holds cannot keep its data frames from being read.
"""

import codecs
import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pysubgroup.errors import DataError

INTEGER_NA = -(2**31)
SYMBOL, PAIRS, LOGICAL, INTEGER, REAL, TEXT, LIST, RAW, COMPACT = 1, 2, 10, 13, 14, 16, 19, 24, 238
_CALL, _ENVIRONMENT, _STRING, _COMPLEX, _EXPRESSION, _BYTE_CODE, _S4 = 6, 4, 9, 15, 20, 21, 25
_POINTER, _WEAK_REFERENCE, _REPEATED_CALL, _FIRST_CALL, _REFERENCE = 22, 23, 243, 244, 255
_LINKED = (PAIRS, 3, 5, _CALL, 17)  # also closures, promises and "..."
_PRIMITIVES = (7, 8)
_CALLS_WITH_ATTRIBUTES = (239, 240)
_KNOWN_BY_NAME = (247, 248, 249)  # such as packages and namespaces
_SINGLETONS = (241, 242, 250, 251, 252, 253, 254)  # such as NULL and the global environment
_HAS_ATTRIBUTES, _HAS_TAG, _IN_LATIN_1, _IN_UTF_8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15

# Decodes a string that has no mark of its own, given the encoding of the session that saved it.
Decoder = Callable[[bytes, str | None], str]


@dataclass
class RObject:
    kind: int
    value: Any = None  # an array, a list of texts or objects, or for PAIRS of (tag, object)
    attributes: dict[str, "RObject"] = field(default_factory=dict)


def parse(data: bytes, decode: Decoder) -> RObject:
    """What saveRDS wrote, or the PAIRS of names and objects that save wrote."""
    header = re.match(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n", data)
    try:
        if header is None:
            raise ValueError("it does not begin as R's files do")
        body = data[header.end() :]
        source = _Ascii(body) if header[2] == b"A" else _Binary(body, header[2] == b"X")
        return _Parser(source, decode).item()
    except DataError:
        raise
    except RecursionError:
        raise DataError(
            "It holds very deeply nested objects. Save the data frame alone, with saveRDS."
        ) from None
    except (ValueError, TypeError, IndexError, OverflowError, StopIteration, struct.error) as error:
        raise DataError(
            f"It is truncated, damaged or not in R format ({str(error) or 'it ends too soon'}). "
            "Save it again."
        ) from None


class _Binary:
    def __init__(self, data: bytes, is_big_endian: bool) -> None:
        self._data, self._at, self._order = data, 0, ">" if is_big_endian else "<"

    def numbers(self, kind: str, n: int) -> NDArray[Any]:
        values = np.frombuffer(self._data, self._order + kind, n, self._at)
        self._at += values.nbytes
        return values.astype(kind)

    def integer(self) -> int:
        self._at += 4
        return struct.unpack_from(self._order + "i", self._data, self._at - 4)[0]

    def string(self, size: int) -> bytes:
        return self.numbers("u1", size).tobytes()

    def texts(self, n: int, decode: Callable[[int, bytes], str]) -> list[str | None]:
        """Nearly all the time of reading goes here, so each distinct cell is decoded once."""
        data, at, head = self._data, self._at, struct.Struct(self._order + "ii").unpack_from
        known: dict[bytes, str | None] = {}
        texts = []
        for _ in range(n):
            flags, size = head(data, at)
            cell = data[at : (at := at + 8 + size if size > 0 else at + 8)]
            if cell not in known:
                if flags & 0xFF != _STRING or at > len(data):
                    raise ValueError("a text is broken off")
                known[cell] = None if size < 0 else decode(flags, cell[8:])
            texts.append(known[cell])
        self._at = at
        return texts


class _Ascii:
    """From `ascii = TRUE`: a value on each line, and strings with C's escapes."""

    def __init__(self, data: bytes) -> None:
        self._lines = iter(data.splitlines())

    def numbers(self, kind: str, n: int) -> NDArray[Any]:
        words = [next(self._lines).decode() for _ in range(n)]
        if kind == "f8":
            words = ["nan" if x == "NA" else x for x in words]
            return np.array([float.fromhex(x) if "x" in x else float(x) for x in words], kind)
        base = 16 if kind == "u1" else 10
        return np.array([INTEGER_NA if x == "NA" else int(x, base) for x in words], kind)

    def integer(self) -> int:
        return int(next(self._lines))

    def string(self, size: int) -> bytes:
        line = re.sub(rb"\\(.)", lambda x: b"?" if x[1] == b"?" else x[0], next(self._lines))
        return codecs.decode(line, "unicode_escape").encode("latin-1")

    def texts(self, n: int, decode: Callable[[int, bytes], str]) -> list[str | None]:
        heads = ((self.integer(), self.integer()) for _ in range(n))
        return [None if size < 0 else decode(flags, self.string(size)) for flags, size in heads]


class _Parser:
    def __init__(self, source: _Binary | _Ascii, decode: Decoder) -> None:
        self._source, self._decode = source, decode
        self._seen: list[RObject] = []  # what later items may refer to
        version, _, _ = (source.integer() for _ in range(3))
        if version not in (2, 3):
            raise ValueError(f"it claims version {version}")
        self._native = source.string(self._length()).decode() if version == 3 else None

    def item(self, flags: int | None = None) -> RObject:
        source = self._source
        flags = source.integer() if flags is None else flags
        found = RObject(kind := flags & 0xFF)
        if kind in _SINGLETONS:
            return found
        if kind == _REFERENCE:
            return self._seen[(flags >> 8 or source.integer()) - 1]
        if kind in _LINKED:
            found.value = list(self._pairs(flags))
        elif kind == COMPACT:
            description, state, found.attributes = self.item(), self.item(), self._attributes()
            found.value = description.value[0][1].value, state
        elif kind == SYMBOL:
            (found.value,) = source.texts(1, self._text)
            self._seen.append(found)
        elif kind in _KNOWN_BY_NAME:
            source.integer()
            source.texts(self._length(), self._text)
            self._seen.append(found)
        elif kind == _ENVIRONMENT:
            source.integer()
            self._seen.append(found)
            self._skip(4)  # its parent, variables, hash table and attributes
        else:
            found.value = self._content(found)
            found.attributes = self._attributes() if flags & _HAS_ATTRIBUTES else {}
        return found

    def _content(self, found: RObject) -> Any:
        source, kind = self._source, found.kind
        if dtype := {LOGICAL: "i4", INTEGER: "i4", REAL: "f8", RAW: "u1"}.get(kind):
            return source.numbers(dtype, self._length())
        if kind == TEXT:
            return source.texts(self._length(), self._text)
        if kind in (LIST, _EXPRESSION):
            return [self.item() for _ in range(self._length())]
        if kind == _COMPLEX:
            source.numbers("f8", 2 * self._length())
        elif kind in _PRIMITIVES:
            source.string(self._length())
        elif kind == _STRING:
            if (size := source.integer()) >= 0:
                source.string(size)
        elif kind in (_POINTER, _WEAK_REFERENCE):
            self._seen.append(found)
            self._skip(2 if kind == _POINTER else 0)
        elif kind == _BYTE_CODE:
            source.integer()
            self._skip_byte_code()
        elif kind != _S4:
            raise ValueError(f"it has an object of type {kind}")
        return None

    def _pairs(self, flags: int) -> Iterator[tuple[Any, RObject]]:
        """A loop, since a workspace is one chain with a link for each object."""
        while flags & 0xFF in _LINKED:
            self._skip(1 if flags & _HAS_ATTRIBUTES else 0)
            tag = self.item().value if flags & _HAS_TAG else None
            yield tag, self.item()
            flags = self._source.integer()
        if (last := self.item(flags)).kind not in _SINGLETONS:
            yield None, last

    def _attributes(self) -> dict[str, RObject]:
        found = self.item()
        return {str(tag): each for tag, each in found.value} if found.kind == PAIRS else {}

    def _skip_byte_code(self) -> None:
        self._skip(1)
        for _ in range(self._length()):
            if (kind := self._source.integer()) == _BYTE_CODE:
                self._skip_byte_code()
            else:
                self._skip_constant(kind)

    def _skip_constant(self, kind: int) -> None:
        source = self._source
        while kind in (_FIRST_CALL, PAIRS, _CALL, *_CALLS_WITH_ATTRIBUTES):
            if kind == _FIRST_CALL:
                _, kind = source.integer(), source.integer()
            self._skip(2 if kind in _CALLS_WITH_ATTRIBUTES else 1)
            self._skip_constant(source.integer())
            kind = source.integer()
        if kind == _REPEATED_CALL:
            source.integer()
        else:
            self._skip(1)

    def _skip(self, n_items: int) -> None:
        for _ in range(n_items):
            self.item()

    def _length(self) -> int:
        if (length := self._source.integer()) < 0:  # or 2**31 items, past the limit on size
            raise ValueError("it has a negative length")
        return length

    def _text(self, flags: int, raw: bytes) -> str:
        if raw.isascii():
            return raw.decode("ascii")
        if flags & (_IN_UTF_8 | _IN_LATIN_1):  # R reads its "latin1" as Windows-1252
            return raw.decode("utf-8" if flags & _IN_UTF_8 else "cp1252", "backslashreplace")
        return self._decode(raw, self._native)
