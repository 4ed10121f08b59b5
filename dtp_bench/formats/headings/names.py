"""One name in several spellings: 'CICERO' for 'Cicero', '1.0' for '1', '7' for '007'."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

_WHOLE = re.compile(r"0*([0-9]{1,30})(?:[.,]00?)?")


def loosely(name: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().replace("’", "'").split())
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


class Roster:
    """Ids, and the names that they also go by. A spelling that fits two of them finds neither."""

    def __init__(self, ids: Iterable[str], names: Mapping[str, str | None] | None = None) -> None:
        self._exact = set(ids)
        self._loose = _unambiguous((name, known) for known, name in (names or {}).items() if name)
        self._loose |= _unambiguous((known, known) for known in self._exact)

    def find(self, text: str) -> str | None:
        return text if text in self._exact else self._loose.get(loosely(text))


def _unambiguous(pairs: Iterable[tuple[str, str]]) -> dict[str, str | None]:
    found: dict[str, str | None] = {}
    for text, known in pairs:
        spelling = loosely(text)
        found[spelling] = None if spelling in found else known
    return found
