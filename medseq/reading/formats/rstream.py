"""R's serialization format, as "R Internals" describes it under "Serialization Formats".

Vectors, lists and their attributes are kept. Functions, environments and byte code are stepped
over: the rdata package stops at many of them, and so at any workspace that holds a fitted model.
"""

import bz2
import gzip
import io
import lzma
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

_SYMBOL, _PAIRLIST, _ENVIRONMENT, _CALL, _TEXT = 1, 2, 4, 6, 9
_LOGICAL, _INTEGER, _DOUBLE, _COMPLEX, _TEXTS, _LIST, _EXPRESSIONS = 10, 13, 14, 15, 16, 19, 20
_BYTE_CODE, _POINTER, _WEAK_REFERENCE, _RAW, _S4 = 21, 22, 23, 24, 25
_ALTREP, _REPEAT_REFERENCE, _REPEAT_DEFINITION, _REFERENCE = 238, 243, 244, 255
_PAIRS = (_PAIRLIST, 3, 5, _CALL, 17)  # with closures, promises and dots
_PAIRS_WITH_ATTRIBUTES = (239, 240)  # in byte code
_PRIMITIVES = (7, 8)
_NAMED_ENVIRONMENTS = (247, 248, 249)
_CONSTANTS = (241, 242, 250, 251, 252, 253, 254)  # NULL, the global environment and the like
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1, _IS_UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15
_NA_INTEGER = -(2**31)
_ESCAPES = dict(zip(b"ntvbrfa", b"\n\t\v\b\r\f\a", strict=True))
_UNPACKERS: dict[bytes, Callable[[bytes], bytes]] = {
    b"\x1f\x8b": gzip.decompress,
    b"BZh": bz2.decompress,
    b"\xfd7zXZ": lzma.decompress,
    b"\x28\xb5\x2f\xfd": lambda packed: pa.input_stream(pa.py_buffer(packed), "zstd").read(),
}

Pairs = list[tuple[Any, Any]]


@dataclass
class RObject:
    """One of R's objects: its value, and its attributes such as `names` and `class`."""

    value: Any = None  # an Arrow array for a vector, a list of RObjects for a list, or None
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        """The items of an attribute; none if it is absent."""
        value = self.attributes.get(name, RObject()).value
        return value.to_pylist() if isinstance(value, pa.Array) else value or []

    def inherits(self, *classes: str) -> bool:
        """Whether the object has any of these R classes."""
        return any(name in self.attribute("class") for name in classes)


def unserialize(content: bytes, encoding: str | None) -> tuple[dict[str | None, RObject], bool]:
    """Parse the bytes of an R file into its objects by name. An RDS file's one has the name None.

    Also returns whether the encoding of some text had to be guessed.
    """
    for mark, unpack in _UNPACKERS.items():
        if content.startswith(mark):
            content = unpack(content)
            break
    start = re.match(rb"(RD[ABX][23]\r?\n)?([ABX])\r?\n", content)
    if start is None:
        raise ValueError("it is not an R file")
    rest = content[start.end() :]
    source = _Ascii(rest) if start[2] == b"A" else _Binary(rest, ">" if start[2] == b"X" else "<")
    reader = _Reader(source, encoding)
    found = reader.read_item()
    return (dict(found or ()) if start[1] else {None: _as_object(found)}), reader.has_guessed


class _Binary:
    """Reads the numbers and texts of R's binary format, in the given byte order."""

    def __init__(self, content: bytes, order: str):
        self.stream, self.order = io.BytesIO(content), order
        self.unpack = struct.Struct(f"{order}i").unpack

    def integer(self) -> int:
        """Read the next 32-bit integer."""
        return self.unpack(self.text(4))[0]

    def text(self, length: int) -> bytes:
        """Read the next `length` bytes."""
        found = self.stream.read(length)
        if len(found) != length:
            raise ValueError("it is cut short")
        return found

    def numbers(self, kind: str, count: int) -> np.ndarray:
        """Read the next `count` numbers of a NumPy type such as i4 or f8."""
        stored = np.dtype(self.order + kind)
        return np.frombuffer(self.text(count * stored.itemsize), stored).astype(kind)


class _Ascii:
    """Reads the numbers and texts that R's `save(ascii = TRUE)` writes, one on each line."""

    def __init__(self, content: bytes):
        self.stream = io.BytesIO(content)

    def integer(self) -> int:
        """Read the next line as an integer, with R's own number for NA."""
        line = self._read_line()
        return _NA_INTEGER if line == b"NA" else int(line)

    def text(self, length: int) -> bytes:
        """Read the next line as bytes, and undo its backslash escapes."""

        def unescaped(match: re.Match[bytes]) -> bytes:
            code = match[1]
            return bytes([int(code, 8) if code.isdigit() else _ESCAPES.get(code[0], code[0])])

        return re.sub(rb"\\([0-7]{3}|.)", unescaped, self._read_line())

    def numbers(self, kind: str, count: int) -> np.ndarray:
        """Read the next `count` lines as numbers of a NumPy type such as i4 or f8."""
        if kind == "i4":
            return np.array([self.integer() for _ in range(count)], kind)
        words = (self._read_line().decode("ascii").replace("NA", "nan") for _ in range(count))
        return np.array([float.fromhex(w) if "x" in w or kind == "u1" else float(w) for w in words])

    def _read_line(self) -> bytes:
        """Read the next line, without its line break. Stops if the file ends here."""
        if not (line := self.stream.readline()):
            raise ValueError("it is cut short")
        return line.rstrip(b"\r\n")


class _Reader:
    """Rebuilds R's objects from a stream of numbers and texts."""

    def __init__(self, source: _Binary | _Ascii, encoding: str | None):
        self.source = source
        self.references: list[Any] = []
        self.has_guessed = False
        version, _, _ = (source.integer() for _ in range(3))
        native = source.text(source.integer()).decode("ascii") if version > 2 else "utf-8"
        self.encodings = [encoding] if encoding else [native, "utf-8"]

    def read_item(self, flags: int | None = None) -> Any:
        """Read the next object, whose `flags` may have been read already.

        Returns an RObject; or text for a symbol, (tag, item) pairs for a pairlist, and None for
        NULL.
        """
        flags = self.source.integer() if flags is None else flags
        kind = flags & 0xFF
        if kind == _TEXT:
            return self._read_text(flags)
        if kind in _CONSTANTS:
            return None
        if kind == _REFERENCE:
            return self.references[(flags >> 8 or self.source.integer()) - 1]
        if kind in _PAIRS:
            return self._read_pairs(flags)
        if kind == _ALTREP:
            info, state, attributes = self.read_item(), self.read_item(), self.read_item()
            return RObject(_expand_short_form(info[0][1], state), _as_attributes(attributes))
        if kind == _SYMBOL:
            self.references.append(self.read_item())
            return self.references[-1]
        value = self._read_value(kind)
        return RObject(value, _as_attributes(self.read_item()) if flags & _HAS_ATTRIBUTES else {})

    def _read_pairs(self, flags: int) -> Pairs:
        """Read one of R's linked lists, such as a workspace or attributes, as (tag, item) pairs."""
        pairs = []
        while flags & 0xFF in _PAIRS:  # not by recursion: a workspace is one long pairlist
            if flags & _HAS_ATTRIBUTES:
                self.read_item()
            tag = self.read_item() if flags & _HAS_TAG else None
            pairs.append((tag, self.read_item()))
            flags = self.source.integer()
        self.read_item(flags)
        return pairs

    def _read_value(self, kind: int) -> Any:
        """Read a vector or a list of this type code. Other types are skipped, and give None."""
        source = self.source
        if kind in (_LOGICAL, _INTEGER):
            numbers = source.numbers("i4", self._read_length())
            values = numbers != 0 if kind == _LOGICAL else numbers
            return pa.array(values, mask=numbers == _NA_INTEGER)
        if kind == _DOUBLE:
            return pa.array(source.numbers("f8", self._read_length()), from_pandas=True)
        if kind == _TEXTS:
            texts = [self._read_text(source.integer()) for _ in range(self._read_length())]
            return pa.array(texts, pa.string())
        if kind in (_LIST, _EXPRESSIONS):
            return [_as_object(self.read_item()) for _ in range(self._read_length())]
        self._step_over(kind)
        return None

    def _step_over(self, kind: int) -> None:
        """Read past an object that holds no data, such as an environment or a compiled function."""
        source = self.source
        n_items = 0
        if kind in (_ENVIRONMENT, _POINTER, _WEAK_REFERENCE, *_NAMED_ENVIRONMENTS):
            self.references.append(None)
        if kind == _ENVIRONMENT:
            source.integer()
            n_items = 4
        elif kind in _NAMED_ENVIRONMENTS:
            source.integer()
            n_items = source.integer()
        elif kind == _POINTER:
            n_items = 2
        elif kind in _PRIMITIVES:
            source.text(source.integer())
        elif kind == _COMPLEX:
            source.numbers("f8", 2 * self._read_length())
        elif kind == _RAW:
            source.numbers("u1", self._read_length())
        elif kind == _BYTE_CODE:
            source.integer()
            self._skip_byte_code()
        elif kind not in (_S4, _WEAK_REFERENCE):
            raise ValueError(f"it holds an object of the unknown type {kind}")
        for _ in range(n_items):
            self.read_item()

    def _skip_byte_code(self) -> None:
        """Read past a compiled R function's code and constants."""
        self.read_item()
        for _ in range(self.source.integer()):
            if (kind := self.source.integer()) == _BYTE_CODE:
                self._skip_byte_code()
            else:
                self._skip_byte_code_constant(kind)

    def _skip_byte_code_constant(self, kind: int) -> None:
        """Read past one constant of a compiled R function, whose type code is `kind`."""
        source = self.source
        while kind in (_PAIRLIST, _CALL, _REPEAT_DEFINITION, *_PAIRS_WITH_ATTRIBUTES):
            if kind == _REPEAT_DEFINITION:
                _, kind = source.integer(), source.integer()
            if kind in _PAIRS_WITH_ATTRIBUTES:
                self.read_item()
            self.read_item()
            self._skip_byte_code_constant(source.integer())
            kind = source.integer()
        if kind == _REPEAT_REFERENCE:
            source.integer()
        else:
            self.read_item()

    def _read_length(self) -> int:
        """Read the length of the next vector, which takes three integers if it is very long."""
        length = self.source.integer()
        if length == -1:  # a long vector
            return (self.source.integer() << 32) + self.source.integer() % 2**32
        return length

    def _read_text(self, flags: int) -> str | None:
        """Read one string in the encoding that its flags or the file name, or None for NA."""
        if (length := self.source.integer()) == -1:
            return None
        stored = self.source.text(length)
        if stored.isascii() or flags & _IS_UTF8:
            return stored.decode("utf-8", "replace")
        if not flags & _IS_LATIN1:  # which R reads as cp1252
            for encoding in self.encodings:
                try:
                    return stored.decode(encoding)
                except (UnicodeDecodeError, LookupError):
                    continue
            self.has_guessed = True
        return stored.decode("cp1252", "backslashreplace")


def _as_object(item: Any) -> RObject:
    """Return the item if it is an RObject, and else an empty one."""
    return item if isinstance(item, RObject) else RObject()


def _as_attributes(pairs: Pairs | None) -> dict[str, RObject]:
    """Turn an object's (name, value) pairs into a dictionary of RObjects."""
    return {name: _as_object(value) for name, value in pairs or ()}


def _expand_short_form(name: str, state: Any) -> Any:
    """The values of a vector that R stored in a short form, such as 1:n."""
    if name in ("compact_intseq", "compact_realseq"):
        count, first, step = state.value.to_pylist()
        numbers = first + step * np.arange(count)
        return pa.array(numbers.astype(np.int32) if name == "compact_intseq" else numbers)
    if name == "deferred_string":
        numbers = state[0][1].value.to_pylist()
        return pa.array([None if n is None else f"{n:.15g}" for n in numbers], pa.string())
    return state[0][1].value if name.startswith("wrap_") else None
