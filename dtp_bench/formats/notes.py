"""What a reader has to say beside its result. Nothing is said until the whole file has been read."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from dtp_bench.formats.files import FileError
from dtp_bench.formats.grid.headings import spelling, without_units
from dtp_bench.formats.grid.unknown import HeadingsError, Unknown, headings_error
from dtp_bench.formats.options import ReadOptions
from dtp_bench.model import InputError, InputWarning
from dtp_bench.model.errors import suggest


@dataclass
class Notes:
    """`doubts` could change the answer. `skipped` is all that was left out, harmless or not.

    `headings` are those of every table, and `unknown` the ones among them that need a meaning.
    """

    source: str = ""
    doubts: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    headings: set[str] = field(default_factory=set)
    headings_of_ids: set[str] = field(default_factory=set)
    unknown: list[Unknown] = field(default_factory=list)
    distance_unit: str | None = None
    time_unit: str | None = None
    date_orders: tuple[str, ...] = ()


_open_notes: ContextVar[Notes | None] = ContextVar("notes", default=None)
_of_the_command: ContextVar[Notes | None] = ContextVar("command", default=None)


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
def reported(source: str | Path, options: ReadOptions) -> Iterator[Notes]:
    """Around the body of a public reader, whose caller gets the warnings."""
    is_trial = _open_notes.get() is not None
    with quietly(source) as notes:
        yield notes
    if is_trial:
        return
    if command := _of_the_command.get():
        command.headings |= notes.headings
        command.unknown += notes.unknown
        _say(notes.doubts + _unknown_headings(command) * bool(options.strict and notes.doubts), options)
    else:
        _say(_unknown_headings(notes) + _unmatched_columns(notes, options) + notes.doubts, options)


@contextmanager
def read_together(options: ReadOptions, *surveys: Callable[[], object]) -> Iterator[None]:
    """Around all the reading of one command, so that the headings of all its tables get one message.

    If unknown headings stop it, the `surveys` open the tables that it may not have reached.
    """
    token = _of_the_command.set(notes := Notes())
    try:
        yield
    except HeadingsError as error:
        notes.unknown += error.unknown
        for survey in surveys:
            with quietly() as surveyed, suppress(InputError):
                survey()
            notes.unknown += surveyed.unknown
        raise headings_error(notes.unknown) from None
    finally:
        _of_the_command.reset(token)
    _say(_unknown_headings(notes) + _unmatched_columns(notes, options), options)


def _unknown_headings(notes: Notes) -> list[str]:
    return [str(headings_error(notes.unknown))] if notes.unknown else []


def _unmatched_columns(notes: Notes, options: ReadOptions) -> list[str]:
    found = {spelling(text) for heading in notes.headings for text in (heading, without_units(heading))}
    given = [option.rpartition("=")[0].strip() for option in options.column or ()]
    return [
        f"--column: no table has a column headed {heading!r}{suggest(heading, sorted(notes.headings))}; "
        "mend it or leave it out"
        for heading in given
        if spelling(heading) not in found
    ]


def _say(doubts: list[str], options: ReadOptions) -> None:
    if options.strict and doubts:
        raise FileError("\n".join(doubts))
    for message in doubts:
        warnings.warn(message, InputWarning, stacklevel=5)
