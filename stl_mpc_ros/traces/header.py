"""Finding a CSV file's header, and the columns in it."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from ..errors import InvalidInput
from ..text import quoted
from .series import SECOND

_DELIMITERS = ",;\t| "
_SEARCHED_LINES = 200

# In order of preference, where a file has several.
_TIME = ("t", "time", "stamp", "timestamp", "time stamp", "seconds", "secs", "sec")
_TICK = ("tick", "k", "step")

_NANOSECONDS = {
    "": SECOND,
    "s": SECOND,
    "sec": SECOND,
    "seconds": SECOND,
    "ms": 10**6,
    "us": 10**3,
    "μs": 10**3,
}
_NANOSECONDS |= {"ns": 1, "min": 60 * SECOND}
_NOT_SI = re.compile(r"(mm|cm|km|in|ft|deg|°)(/.*)?|mph|kph")
_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]|(.+)[_ /](m|s|sec|ms|us|ns|min)")


@dataclass(frozen=True)
class Header:
    """Where a file keeps what.

    Attributes:
        line: The header's line, from 1.
        columns: The index of each state that was found.
        clock: The index of the time or the tick, if there is one.
        unit: What 1 in that column is worth, in nanoseconds.
    """

    line: int
    delimiter: str
    cells: list[str]
    columns: dict[str, int]
    clock: int | None
    unit: Decimal


def rows_of(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's last line, from 1, and its trimmed cells."""
    trimmed = (line.strip() if delimiter == " " else line for line in lines)
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [_trim(cell) for cell in cells]
    except csv.Error as error:
        raise InvalidInput(f"line {reader.line_num} is not CSV: {error}") from error


def find_header(lines: Sequence[str], needed: Sequence[str], optional: Sequence[str], dt: float) -> Header:
    """The row that names the needed states. Of a title and a header that both do, it is the later."""
    found: dict[int, tuple[str, list[str]]] = {}
    nearest: tuple[int, list[str]] = (0, list(needed))
    for number, line in enumerate(lines[:_SEARCHED_LINES], 1):
        if found and re.match(r"""[\s"']*[-+]?[.,]?\d""", line):
            break
        # NumPy writes its header as a comment, and rostopic starts its own with a percent sign.
        text = line.lstrip("#%")[:100_000]
        splits = [(delimiter, next(rows_of([text], delimiter))[1]) for delimiter in _DELIMITERS]
        for delimiter, cells in splits:
            missing = [name for name in needed if not _matches(cells, name)]
            if not missing and (needed or _clock(cells, [], dt)[0] is not None):
                found.setdefault(number, (delimiter, cells))
            elif len(missing) < len(nearest[1]):
                nearest = number, missing
    if not found:
        where = f"the header on line {nearest[0]} has" if nearest[0] else "found no header: there is"
        raise InvalidInput(f"{where} no column named {', '.join(nearest[1]) or 'time'}")
    number = max(found)
    delimiter, cells = found[number]
    columns = {name: _column(cells, name) for name in (*needed, *optional) if _matches(cells, name)}
    for name, index in columns.items():
        if _NOT_SI.fullmatch(_name_and_unit(cells[index])[1]):
            raise InvalidInput(f"the column {quoted(cells[index])} is not in SI units, as {name} must be")
        if list(columns.values()).count(index) > 1:
            raise InvalidInput(f"the column {quoted(cells[index])} could be {name} or another state")
    return Header(number, delimiter, cells, columns, *_clock(cells, list(columns.values()), dt))


def _trim(cell: str) -> str:
    # Spreadsheets keep a number as text behind an apostrophe, or as ="1.5".
    return cell.strip().strip("\ufeff\u200b").removeprefix("=").strip("'\"").strip()


def _name_and_unit(cell: str) -> tuple[str, str]:
    plain = unicodedata.normalize("NFKC", cell).casefold()
    match = _UNIT.fullmatch(plain[:200])
    return (match[1] or match[3], (match[2] or match[4] or "").strip()) if match else (plain, "")


def _matches(cells: Sequence[str], name: str) -> list[int]:
    """The cells that are the name exactly; else in any letter case; else with a unit after it."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return (
        [index for index, cell in enumerate(cells) if cell == name]
        or [index for index, cell in enumerate(cells) if cell.casefold() == plain]
        or [index for index, cell in enumerate(cells) if _name_and_unit(cell)[0] == plain]
    )


def _column(cells: Sequence[str], name: str) -> int:
    first, *others = _matches(cells, name)
    if others:
        raise InvalidInput(f"columns {first + 1} and {others[0] + 1} are both named {name}: rename one")
    return first


def _clock(cells: Sequence[str], taken: Sequence[int], dt: float) -> tuple[int | None, Decimal]:
    free = ["" if index in taken else cell for index, cell in enumerate(cells)]
    name = next((name for name in (*_TIME, *_TICK) if _matches(free, name)), None)
    if name is None or name in _TICK:
        return None if name is None else _column(free, name), Decimal(dt) * SECOND
    index = _column(free, name)
    unit = _name_and_unit(cells[index])[1]
    if unit not in _NANOSECONDS:
        raise InvalidInput(f"the column {quoted(cells[index])} needs a unit among s, ms, us, ns and min")
    return index, Decimal(_NANOSECONDS[unit])
