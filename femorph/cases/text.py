"""From the bytes of a case file to its tables, however it was saved or pasted."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from femorph.errors import InputError, warn
from femorph.expressions.tokens import plain

Table = dict[str, Any]

UNREAD = "<unread>"
"""Stands for a value that could not be read, so that its key does not seem to be missing."""

LARGEST_FILE = 2_000_000
_MOST_FAULTS = 20
_DEEPEST = 12
_NUMBER = re.compile(
    r"([-+]?) ?([0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[eE]| ?[*x] ?10\^\(?)([-+]?[0-9]{1,4})\)?)?"
)
_PIECE = re.compile(
    r"(?P<kept>#.*|(?s:\"\"\".*?\"{3,5}|'''.*?'{3,5})|'[^'\n]*')"
    r'|(?P<string>"(?:[^"\\\n]|\\.)*")'
    r"|(?s:[“”]{3}(?P<long>.*?)[“”]{3})"
    r"|[“”„«\"](?P<double>[^“”»\"\n]*)[“”»\"]"
    r"|[‘’‚'](?P<single>[^‘’'\n]*)[‘’']"
    r"|(?P<bare>[^\s=\[\]{},#\"'“”„«‘’‚][^=\[\]{},#\"'“”„«‘’‚\n]*)"
)
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_DROPPED = re.compile("(?m)[\u00ad\u200b-\u200f\u2060\ufeff]|^ *```\\w* *$")  # also code fences


def read(path: Path) -> tuple[Table, list[str]]:
    """Return the tables of a file, and the faults of the lines that could not be read."""
    from femorph.mesh.files import decoding

    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > LARGEST_FILE:
        raise InputError(
            f"{path} is larger than a case file may be, {LARGEST_FILE:,} bytes. Put a large mesh "
            "and its fields in a mesh file."
        )
    data = decoding.unmarked(data).rstrip(b"\0\x1a")
    if b"\0" in data or data.startswith((b"{\\rtf", b"%PDF")):
        raise InputError(f"{path} is not plain text. Save the case as plain text, in UTF-8.")
    return parse("".join(_decoded(line, path) for line in data.splitlines(keepends=True)))


def _decoded(line: bytes, path: Path) -> str:
    """Return a line of UTF-8, or else of the code page that we can only guess at."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        text = line.decode("cp1252", "replace")
    if not plain(re.sub("#.*|[“”‘’]", "", text)).isascii():
        warn(
            f"{path} is not in UTF-8, and a line was read as Western European: "
            f"{text.strip()[:70]!r}. If that looks wrong, save the file as UTF-8."
        )
    return text


def parse(text: str) -> tuple[Table, list[str]]:
    """As `read`, for text. Valid TOML is taken as it stands."""
    lines = re.split(r"\r*\n|\r", text)
    faults: list[str] = []
    source = "\n".join(lines)
    if _loaded(source) is None:
        source = _mended(source)
    while len(faults) < _MOST_FAULTS:
        try:
            document = tomllib.loads(source)
        except tomllib.TOMLDecodeError as error:
            place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
            if not place or not place[1]:
                faults.append("A bracket or a quotation is still open where the file ends.")
                break
            row, kept = int(place[1]) - 1, source.split("\n")
            advice = _advice(kept[row], str(error)[: place.start()])
            if UNREAD not in kept[row]:
                faults.append(f"line {row + 1}: {lines[row].strip()[:70]!r}: {advice}")
            if not re.match(r"[^\[{=]+=[^\[{]*(?:[\[{].*[\]}][^\[{]*)?$", kept[row]):
                break  # without a heading or half a list, the rest would seem faulty too
            kept[row] = "" if UNREAD in kept[row] else f'{kept[row].partition("=")[0]}= "{UNREAD}"'
            source = "\n".join(kept)
        except (RecursionError, ValueError):
            faults.append("It holds a number that is too long, or brackets that nest too deeply.")
            break
        else:
            if _too_deep(document, _DEEPEST):
                return {}, [*faults, "Its tables or lists nest too deeply."]
            return document, faults
    return {}, faults


def written(document: Table) -> bytes:
    """Return the file that holds some tables."""
    import tomli_w

    return tomli_w.dumps(document).encode(errors="replace")


def value_of(text: str) -> Any:
    """Return what was typed on the command line: a TOML value, or else the text itself."""
    document, faults = parse(f"value = {text}")
    return text.strip() if faults or len(document) != 1 or "#" in text else document["value"]


def number_in(text: str) -> int | float | None:
    """Return the number that `text` spells, such as ``−2.5 × 10⁻³``, if that is all it holds."""
    match = _NUMBER.fullmatch(plain(text)) if len(text) < 100 else None
    if not match:
        return None
    sign, digits, power = match.groups()
    if power is None and digits.isdigit():
        return int(sign + digits)
    return float(f"{sign}{digits}e{power or 0}")


def _loaded(source: str) -> Table | None:
    try:
        return tomllib.loads(source)
    except (ValueError, RecursionError):
        return None


def _too_deep(value: Any, levels: int) -> bool:
    members = value.values() if isinstance(value, dict) else value
    if not isinstance(value, dict | list):
        return False
    return not levels or any(_too_deep(member, levels - 1) for member in members)


def _mended(source: str) -> str:
    """Return TOML for what has only one meaning: curly quotes, −1, .5, True, Greek keys."""
    source = _DROPPED.sub("", _ODD_SPACES.sub(" ", source))

    def mend(match: re.Match[str]) -> str:
        kind = str(match.lastgroup)
        piece = match[kind]
        if kind == "bare":
            word = piece.rstrip()
            is_key = source.startswith("=", match.end())
            return _bare(word, is_key) + piece[len(word) :]
        if kind == "long":
            return f"'''{piece}'''"
        if kind == "kept" or (kind == "string" and _loaded(f"a = {piece}")):
            return piece
        return _quoted(piece[1:-1] if kind == "string" else piece)  # such as a Windows path

    return _PIECE.sub(mend, source)


def _bare(word: str, is_key: bool) -> str:
    if not is_key:
        if word.lower() in ("true", "false"):
            return word.lower()
        if (number := number_in(word)) is not None:
            # 1,000 in a list must stay a fault, and not become the two numbers 1 and 0.
            return word if re.match("0[0-9]", word) else repr(number)
    if word.isascii() or not re.fullmatch(r"[\w.-]+", word):
        return word
    return ".".join(part if part.isascii() else _quoted(part) for part in word.split("."))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _advice(line: str, complaint: str) -> str:
    key, equals, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if re.search("overwrite|twice|Duplicate|redefine|mutate", complaint):
        return "this is given twice. Keep one. A list of tables has headings such as [[pictures]]."
    if key.startswith("["):
        return "a heading must stand alone on its line, as in [mesh] or [[pictures]]."
    if not equals:
        return "expected name = value, or a comma or bracket before this. A comment starts with #."
    if not value:
        return "the value is missing."
    if re.fullmatch(r"[-+−]?\d+(?:[, ']\d+)+(?:\.\d*)?(?:[eE][-+]?\d+)?", value):
        return "write a number with a decimal point and no separators, as in 0.5 or 1000."
    if value.count('"') % 2:
        return "a quotation is not closed."
    if not value.startswith(('"', "'", "[", "{")):
        return (
            f"a number stands alone, and text or a formula needs quotes: {key} = {_quoted(value)}"
        )
    if value.startswith("{") and ":" in value:
        return "write a table with =, as in { u = 1, v = 40 }."
    return f"{complaint[0].lower()}{complaint[1:]}. Check the quotes, commas and brackets."
