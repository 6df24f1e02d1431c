"""Reading a CSV file as people and spreadsheets save it."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ..errors import InvalidInput
from ..files import read_text
from ..text import quoted
from .header import Header, find_header, rows_of
from .series import Series, tidy

_Row = tuple[int, list[str]]

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d{1,3})?")
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# A spreadsheet's errors, such as #DIV/0! and #N/A, start like a comment.
_COMMENT = re.compile(r"#(?![A-Z/0]{2,}[!?]?$)")
_LATEST_STAMP = 2**62


def read_table(
    path: str | os.PathLike[str], needed: Sequence[str], optional: Sequence[str], dt: float
) -> Series:
    """The columns of the needed states and of those optional ones that the file has, against its time.

    Raises:
        InvalidInput: The file lacks a needed column, or can be read in more than one way.
    """
    text = read_text(path)
    try:
        if not text.strip():
            raise InvalidInput("the file is empty")
        if "\0" in text:
            raise InvalidInput("the file is neither a bag nor CSV text; save a spreadsheet as CSV")
        lines = text.split("\n")
        header = find_header(lines, needed, optional, dt)
        series = _series(str(path), header, _data(lines, header))
    except InvalidInput as error:
        raise InvalidInput(f"{path}: {error}") from error
    return tidy(series)


def _data(lines: Sequence[str], header: Header) -> list[_Row]:
    """The rows under the header, each as wide as it."""
    rows, width = [], len(header.cells)
    for offset, cells in rows_of(lines[header.line :], header.delimiter):
        line = header.line + offset
        if not any(cells) or _COMMENT.match(cells[0]) or cells == header.cells:
            continue
        if any(cells[width:]):
            raise InvalidInput(
                f"line {line} has {len(cells)} cells and the header {width}; "
                "if it has decimal commas, separate the cells with semicolons"
            )
        rows.append((line, cells + [""] * (width - len(cells))))
    if not rows:
        raise InvalidInput(f"there are no rows under the header on line {header.line}")
    return rows


def _series(source: str, header: Header, rows: list[_Row]) -> Series:
    states = list(header.columns.values())
    _check_commas(header, rows, states if header.clock is None else [header.clock, *states])
    values = np.array([[float(_number(header, row, index)) for index in states] for row in rows])
    if header.clock is not None:
        stamps = [_stamp(header, row, header.clock) for row in rows]
        return Series(source, tuple(header.columns), np.array(stamps), values)
    stamps = [round(tick * header.unit) for tick in range(len(rows))]
    warning = f"{source} has no column named t, time or tick, so each row is taken as one tick"
    return Series(source, tuple(header.columns), np.array(stamps), values, (warning,))


def _number(header: Header, row: _Row, index: int) -> Decimal:
    line, cells = row
    text = unicodedata.normalize("NFKC", cells[index]).lower().replace("\u2212", "-")
    if text in _MISSING:
        return Decimal("nan")
    if not _NUMBER.fullmatch(text):
        raise InvalidInput(
            f"line {line}: {quoted(cells[index])} under {quoted(header.cells[index])} is not a plain number"
        )
    return Decimal(text.replace(",", "."))


def _stamp(header: Header, row: _Row, index: int) -> int:
    time = _number(header, row, index) * header.unit
    if time.is_nan():
        raise InvalidInput(f"line {row[0]} has no time under {quoted(header.cells[index])}")
    if abs(time) >= _LATEST_STAMP:
        raise InvalidInput(
            f"line {row[0]}: the time {quoted(row[1][index])} is too large; "
            "if it is not in seconds, name its unit in the header, as in 'time (ns)'"
        )
    return round(time)


def _check_commas(header: Header, rows: list[_Row], indices: list[int]) -> None:
    """Refuse a comma that may mark thousands and not decimals."""
    cells = [(line, row[index]) for line, row in rows for index in indices if _NUMBER.match(row[index])]
    commas = [(line, cell) for line, cell in cells if "," in cell]
    point = next(((line, cell) for line, cell in cells if "." in cell), None)
    if commas and point:
        raise InvalidInput(
            f"line {commas[0][0]} has {quoted(commas[0][1])} and line {point[0]} has {quoted(point[1])}: "
            "use either decimal points or decimal commas, and no mark for thousands"
        )
    # A spreadsheet separates cells by semicolons just where the comma is its decimal mark.
    if commas and header.delimiter != ";" and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in commas):
        raise InvalidInput(
            f"line {commas[0][0]}: {quoted(commas[0][1])} is ambiguous, because its comma may mark decimals "
            "or thousands; use decimal points"
        )
