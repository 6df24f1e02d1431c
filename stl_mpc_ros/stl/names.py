"""The names that a task may use, and how typed words find them."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

from .faults import excerpt
from .spellings import SYMBOLS, WORDS, keyword

_RESERVED = re.escape("".join(symbol for symbol in SYMBOLS if not symbol.isascii()))
# \w leaves out the combining marks that many scripts need, so all that is not ASCII counts.
LETTER = rf"(?:[A-Za-z0-9_]|[^\x00-\xa0\s\u200b\ufeff{_RESERVED}])"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_WORD = re.compile(rf"(?![0-9_]){LETTER}+")
_PHRASE = re.compile(rf"{LETTER}+(?:[-. ]{LETTER}+)*")

_NOT_NUMBERS = {"nan", "inf", "infty", "infinity", "∞"}
_UNSUPPORTED = {
    **dict.fromkeys(("X", "next", "bigcirc", "○", "◯"), "for the next tick, write F[1,1]"),
    **dict.fromkeys(("R", "release"), "for 'p release q', write !(!p U !q)"),
    **dict.fromkeys(("iff", "xor"), "write it with &, | and !"),
    **dict.fromkeys(("since", "once", "historically"), "a task can only look ahead, with F, G and U"),
    **dict.fromkeys(("sqrt", "sin", "cos", "exp", "pow", "min", "max", "norm"), "the only function is abs"),
}


class Names:
    """A mission's states and regions."""

    def __init__(self, states: Iterable[str], regions: Iterable[str]) -> None:
        self.states = dict.fromkeys(states)
        self.regions = dict.fromkeys(regions)
        self._all = {**self.regions, **self.states}
        self._lookalikes: dict[str, list[str]] = {}
        for name in self._all:
            self._lookalikes.setdefault(_skeleton(name), []).append(name)

    def find(self, word: str) -> str | None:
        """The name that a word stands for: itself, or the only one that it typesets (``A_{1}``, ``A₁``)."""
        if word in self._all:
            return word
        found = self._lookalikes.get(_skeleton(word), [])
        return found[0] if len(found) == 1 else None

    def phrases(self) -> list[str]:
        """Names such as ``loading-dock`` that are not one word, but can be read in no other way."""

        def clear(name: str) -> bool:
            parts = re.split("[- ]", name)
            arithmetic = all(part in self.states or re.fullmatch(NUMBER, part) for part in parts)
            return not arithmetic and not any(map(keyword, name.split(" ")))

        found = [name for name in self._all if _PHRASE.fullmatch(name) and not _WORD.fullmatch(name)]
        return sorted(filter(clear, found), key=len, reverse=True)

    def complaint(self, word: str) -> str:
        """Why a word is refused, with the nearest valid name."""
        shown = f"'{excerpt(word)}'"
        if word.lower() in _NOT_NUMBERS:
            return f"{shown} is not a finite number"
        known = {name.casefold(): spell(name) for name in self._all}
        candidates = {**{word: word for word in WORDS if len(word) > 3}, **known}
        nearest = get_close_matches(word[:100].casefold(), candidates, n=1, cutoff=0.5)
        if word in _UNSUPPORTED and word.casefold() not in known:
            return f"{shown} is not part of the task language: {_UNSUPPORTED[word]}"
        hint = f"; did you mean '{excerpt(candidates[nearest[0]])}'?" if nearest else "."
        return f"unknown name {shown}{hint} Regions: {_few(self.regions)}. States: {_few(self.states)}."


def spell(name: str) -> str:
    """A name as a task writes it: in quotes, unless it is one word and no keyword."""
    if _WORD.fullmatch(name) and not keyword(unicodedata.normalize("NFKC", name).rstrip("_")):
        return name
    return '"' + name.replace('"', '""') + '"'


def _skeleton(name: str) -> str:
    return re.sub(r"_\{\s*|\s*\}|_", "", unicodedata.normalize("NFKC", name))


def _few(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join([*map(excerpt, listed[:12]), *["..."] * (len(listed) > 12)]) or "none"
