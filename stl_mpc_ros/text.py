"""Users' text, made fit to show."""

import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_JOINERS = "\u200c\u200d"


def printable(text: str) -> str:
    """One line, with each character that could steer a terminal written as its escape."""
    return "".join(
        character.encode("unicode_escape").decode() if _steers(character) else character for character in text
    )


def one_line(text: str) -> str:
    """Printable text, with each run of white space as one space."""
    return printable(" ".join(text.split()))


def shortened(text: str) -> str:
    """A part of a formula for a message, with its middle left out if it is long."""
    line = " ".join(text.split())
    return printable(line if len(line) <= 60 else f"{line[:28]} ... {line[-28:]}")


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    """With commas, and the conjunction before the last."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def width(text: str) -> int:
    """The columns that printable text takes in a terminal."""
    return sum(
        2 if unicodedata.east_asian_width(character) in "WF" else 1
        for character in text
        if unicodedata.category(character) not in ("Mn", "Me", "Cf")
    )


def quoted(value: object) -> str:
    """A name or a value for a message, with its middle left out if it is long."""
    text = str(value)
    return f"'{printable(text if len(text) <= 200 else text[:80] + '...' + text[-80:])}'"


def suggestion(word: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest valid one, or else all of them."""
    by_folded = {name.casefold(): name for name in valid}
    nearest = get_close_matches(word.casefold()[:100], by_folded, n=1)
    if nearest:
        return f"did you mean {quoted(by_folded[nearest[0]])}?"
    return "the choices are " + ", ".join(map(printable, by_folded.values()))


def _steers(character: str) -> bool:
    # Persian and the Indic scripts spell words with the joiners.
    return unicodedata.category(character) in ("Cc", "Cf", "Cs", "Zl", "Zp") and character not in _JOINERS
