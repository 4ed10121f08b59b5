"""Whose cost is it? One brought in from elsewhere is unchecked, and a warm start is another solver's."""

import pandas as pd

# The no-break space tells this mark from a name that happens to end alike.
UNCHECKED = "\u00a0(unchecked)"
BORROWED = "†\u00a0"
_FLAGS = {"solver": "checked", "rival": "rival_checked"}


def optional(frame: pd.DataFrame, column: str) -> pd.Series:
    """A column that frames made by an earlier version, or by hand, may lack."""
    return frame[column] if column in frame else pd.Series(None, frame.index, dtype=object)


def is_checked(frame: pd.DataFrame) -> pd.Series:
    return ~optional(frame, "checked").isin([False])


def is_borrowed(runs: pd.DataFrame) -> pd.Series:
    """Whether a run only returned its warm start. To prove that plan optimal is to do more."""
    return optional(runs, "warm_start").notna() & runs["cost"].notna() & (runs["status"] != "optimal")


def is_marked(name: object) -> bool:
    return str(name).endswith(UNCHECKED)


def marked(frame: pd.DataFrame) -> pd.DataFrame:
    """With the mark in the name of each unchecked solver, so that no table or figure can lose it."""
    if (checked := is_checked(frame)).all():
        return frame
    names = frame["solver"]
    return frame.assign(solver=names.where(checked, names.str.removesuffix(UNCHECKED) + UNCHECKED))


def unmarked(frame: pd.DataFrame) -> pd.DataFrame:
    """For programs to read: the names as they were given, and the mark as a column of its own."""
    if "better" in frame:
        frame = frame.assign(better=frame["better"].str.removesuffix(UNCHECKED))
    for column, flag in _FLAGS.items():
        if (marks := optional(frame, column).map(is_marked)).any():
            frame = frame.assign(**{column: frame[column].str.removesuffix(UNCHECKED)}).assign(
                **{flag: ~marks}
            )
    return frame
