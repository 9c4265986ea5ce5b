"""Tables as CSV."""

import csv
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from femorph.paths import File, file_path, replacing


def write_csv(path: File, columns: Mapping[str, Collection[Any]]) -> Path:
    """Write columns of equal length under their names, and return the path.

    Numbers keep all their digits, and None and NaN leave a cell empty. Text that a spreadsheet
    would run as a formula gets a leading apostrophe.
    """
    rows = [[_cell(value) for value in row] for row in zip(*columns.values(), strict=True)]
    rows.insert(0, [_cell(name) for name in columns])
    # Without a byte-order mark, Excel misreads names such as μ.
    encoding = "utf-8" if all(cell.isascii() for row in rows for cell in row) else "utf-8-sig"
    target = file_path(path)
    with replacing(target) as draft, draft.open("w", newline="", encoding=encoding) as stream:
        csv.writer(stream).writerows(rows)
    return target


def _cell(value: Any) -> str:
    if isinstance(value, str):
        runs = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if runs else value
    return "" if value is None or value != value else str(value)
