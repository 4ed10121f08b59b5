"""Shorter names for a narrow table, which still tell its rows apart, with a legend that spells them out."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

_WORD = re.compile(r"([^\W\d_]{4,})")
_LONGEST_LEGEND = 12


def abbreviated(names: Sequence[str]) -> Iterator[tuple[dict[str, str], str]]:
    """Ever shorter forms of the names, each with its legend."""
    distinct = list(dict.fromkeys(names))
    # What all the names start or end with is said once, in whole words.
    start = re.sub(r"[^\W_]*$", "", _shared_start(distinct)) * (len(distinct) > 1)
    ending = _shared_start([name[len(start) :][::-1] for name in distinct])[::-1]
    end = re.sub(r"^[^\W_]*", "", ending) * (len(distinct) > 1)
    short = {name: name.removeprefix(start).removesuffix(end) for name in distinct}
    legend = f"Each name stands for {start}NAME{end}." * bool(start or end)
    yield short, legend
    words = sorted({word for name in short.values() for word in _WORD.findall(name)})
    for letters in (3, 1) if 0 < len(words) <= _LONGEST_LEGEND else ():
        cuts = {word: _own_start(word, words, letters) for word in words}
        cut = {
            name: "".join(cuts.get(part, part) for part in _WORD.split(text)) for name, text in short.items()
        }
        if len(set(cut.values())) == len(distinct):
            spelt = ", ".join(f"{begun} is {word}" for word, begun in cuts.items() if begun != word)
            yield cut, f"{legend} In names, {spelt}.".strip()


def _shared_start(texts: Sequence[str]) -> str:
    return "".join(
        same[0] for same in takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    )


def _own_start(word: str, words: Sequence[str], letters: int) -> str:
    """At least so many letters, and enough to tell it from the other words."""
    shared = max((len(_shared_start([word, other])) for other in words if other != word), default=0)
    return word[: max(letters, shared + 1)]
