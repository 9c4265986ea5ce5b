"""From bytes to text and numbers, in one place for every format."""

import codecs
import re
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femorph.arrays import Floats, Ints
from femorph.errors import InputError

DAMAGED = "The file is cut off or damaged; copy or export it again."
POINT_CLOUD = "Make a surface from the points first, for example in MeshLab."
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def unmarked(data: bytes) -> bytes:
    """Return the data without a byte-order mark, and UTF-16 or UTF-32 as UTF-8."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and re.match(rb"\0?(?:[\t-~]\0){48}", data):
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    if encoding:
        data = data.decode(encoding, "replace").encode()
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    return data


def plain(data: bytes) -> bytes:
    """Return a text file with no byte-order mark, and with plain spaces and line ends."""
    text = unmarked(data).rstrip(b"\0\x1a")
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not text.isascii():
        text = text.replace("\N{NO-BREAK SPACE}".encode(), b" ").replace(codecs.BOM_UTF8, b"")
    return text


def uncommented(text: bytes) -> bytes:
    """Return the text without what follows a # on any line."""
    return re.sub(rb"#[^\n]*", b"", text) if b"#" in text else text


def label(name: bytes) -> str:
    """Return a name as text: UTF-8 where it is that, and otherwise Western European."""
    try:
        return name.decode().strip()
    except UnicodeDecodeError:
        return name.decode("cp1252", "replace").strip()


def quoted(text: bytes) -> str:
    """Return the start of some text, fit for a message."""
    return repr(label(text.strip()[:60]))


def _parsed(text: bytes) -> Floats | None:
    if not text or text.isspace():
        return np.empty(0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # older NumPy only warns, and returns what it has
        try:
            return np.fromstring(text, sep=" ")
        except (ValueError, DeprecationWarning):
            return None


def numbers(text: bytes) -> Floats:
    """Return the numbers between white space. Decimal commas and Fortran's 1D3 are understood."""
    values = _parsed(text)
    if values is not None:
        return values
    mended = text.replace("\N{MINUS SIGN}".encode(), b"-")
    mended = mended.translate(bytes.maketrans(b"dD", b"ee"))
    if b"." not in text and not re.search(rb",(?!\d)|(?<!\d),", text):
        mended = mended.replace(b",", b".")
    values = _parsed(mended)
    if values is not None:
        return values
    lines, start = mended.split(b"\n"), 0
    stop = len(lines)
    while stop - start > 1:
        middle = (start + stop) // 2
        is_sound = _parsed(b"\n".join(lines[start:middle])) is not None
        start, stop = (middle, stop) if is_sound else (start, middle)
    line = quoted(text.split(b"\n")[start])
    raise InputError(f"there should be only numbers in {line}. Mend that line, or export again.")


def rows(text: bytes) -> tuple[Floats, Ints, Ints]:
    """Return all numbers, and where those of each line that has any start, and how many."""
    values = numbers(text)
    letters = np.frombuffer(b" " + text + b"\n", np.uint8)
    solid = letters > 32
    words = np.flatnonzero(solid[1:] > solid[:-1])
    if len(words) != len(values):
        raise InputError(f"some of its numbers run together. {DAMAGED}")
    sizes = np.diff(np.searchsorted(words, np.flatnonzero(letters == 10)), prepend=0)
    sizes = sizes[sizes > 0]
    return values, np.cumsum(sizes) - sizes, sizes


def whole(values: NDArray[Any]) -> Ints:
    """Return counts, tags or indices as integers."""
    if values.dtype.kind == "f":
        sound = (np.abs(values) < 2**53) & (values == np.floor(values))
        if not sound.all():
            raise InputError(
                f"it has {values[~sound][0]:g} where a count or an index should be. {DAMAGED}"
            )
    return values.astype(np.int64)


def positions(tags: Ints, wanted: Ints, what: str = "node") -> Ints:
    """Return where each wanted number is among `tags`, by which a file numbers its nodes."""
    order = np.argsort(tags, kind="stable")
    ordered = tags[order]
    if (twice := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        raise InputError(f"it has more than one {what} numbered {twice[0]}. Renumber them.")
    found = np.searchsorted(ordered, wanted)
    missing = np.append(ordered, np.iinfo(np.int64).min)[found] != wanted
    if missing.any():
        raise InputError(
            f"it refers to {what} {wanted[missing][0]}, an index out of range: "
            f"there is no such {what}. {DAMAGED}"
        )
    return order[found]


class Cursor:
    """Reads numbers in turn, from binary data or from text.

    Text is first turned into doubles, so that one parser serves both forms of a format.
    `order` is "<" or ">" for binary data, and None for text.
    """

    def __init__(self, data: bytes, order: str | None = None, at: int = 0) -> None:
        self.order = order
        self.data, self.at = (data, at) if order else (numbers(data[at:]).tobytes(), 0)

    def type(self, code: str) -> np.dtype[Any]:
        """Return how a number of the declared type is stored."""
        return np.dtype(self.order + code if self.order else "f8")

    def need(self, count: int, size: int, what: str) -> None:
        """Refuse a count of things of `size` bytes that the data cannot hold."""
        if not 0 <= count * size <= len(self.data) - self.at:
            raise InputError(f"it ends before the {count:,} {what} that it promises. {DAMAGED}")

    def table(self, count: int, columns: list[tuple[str, int]], what: str) -> list[NDArray[Any]]:
        """Read `count` records of (type, width) columns; return each column as (count, width)."""
        spans = [self.type(code).itemsize * width for code, width in columns]
        if min(spans, default=0) < 0 or sum(spans) > len(self.data) + 2**16:
            raise InputError(f"the size of its {what} is impossible. {DAMAGED}")
        self.need(count, sum(spans) or int(count < 0), what)
        block = np.frombuffer(self.data, np.uint8, count * sum(spans), self.at)
        self.at += len(block)
        pieces = np.split(block.reshape(count, sum(spans)), np.cumsum(spans)[:-1], axis=1)
        return [x.view(self.type(code)) for x, (code, _) in zip(pieces, columns, strict=False)]

    def take(self, count: int, code: str, what: str = "numbers") -> NDArray[Any]:
        """Read `count` numbers of one type."""
        kind = self.type(code)
        self.need(count, kind.itemsize, what)
        self.at += count * kind.itemsize
        return np.frombuffer(self.data, kind, count, self.at - count * kind.itemsize)

    def integers(self, count: int, code: str) -> list[int]:
        """Read a few whole numbers."""
        return whole(self.take(count, code)).tolist()

    def finish(self) -> None:
        """Refuse data that the header does not account for."""
        rest = self.data[self.at :]
        if rest.strip(b"\0\r\n \x1a") if self.order else rest:
            raise InputError(f"it holds more data than its header says. {DAMAGED}")
