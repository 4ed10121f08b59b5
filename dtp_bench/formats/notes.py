"""What a reader has to say beside its result. Nothing is said until the whole file has been read."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from dtp_bench.formats.files import FileError
from dtp_bench.model import InputWarning


@dataclass
class Notes:
    """`doubts` could change the answer. `skipped` is all that was left out, harmless or not."""

    source: str = ""
    doubts: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    distance_unit: str | None = None
    time_unit: str | None = None


_open_notes: ContextVar[Notes | None] = ContextVar("notes", default=None)


def current_notes() -> Notes:
    return _open_notes.get() or Notes()


def doubt(cause: str | FileError) -> None:
    """Name a guess and its remedy. A `FileError` brings its own place."""
    notes = current_notes()
    message = f"{notes.source}: {cause}" if isinstance(cause, str) else str(cause)
    if message not in notes.doubts:
        notes.doubts.append(message)


def skipped(what: FileError) -> None:
    if str(what) not in (listed := current_notes().skipped):
        listed.append(str(what))


def some(names: Sequence[str], most: int = 3) -> str:
    """'a', 'b', 'c' and 4 more."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(name[:40]) for name in names[:most]) + rest


@contextmanager
def quietly(source: str | Path = "") -> Iterator[Notes]:
    """For a trial read: whatever is read inside neither warns nor, if strict, fails."""
    token = _open_notes.set(notes := Notes(str(source)))
    try:
        yield notes
    finally:
        _open_notes.reset(token)


@contextmanager
def reported(source: str | Path, strict: bool | None) -> Iterator[Notes]:
    """Around the body of a public reader, whose caller gets the warnings."""
    is_trial = _open_notes.get() is not None
    with quietly(source) as notes:
        yield notes
    if is_trial:
        return
    if strict and notes.doubts:
        raise FileError("\n".join(notes.doubts))
    for message in notes.doubts:
        warnings.warn(message, InputWarning, stacklevel=4)
