"""What a reader may need to be told."""

import codecs
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Literal, get_args

from dtp_bench.model import InputError, Rounding
from dtp_bench.model.fields import MAX_MAGNITUDE


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The first five replace what a file says, in every format. The rest help to read tables.

    `decimal` is the decimal mark, for tables that leave it open. `sites` is the table that goes with
    demand in long form, and `distances` a distance matrix.
    """

    capacity: float | None = None
    cost_per_distance: float | None = None
    holding_cost: float | None = None
    vehicles: int | None = None
    rounding: Rounding | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    sites: str | Path | None = None
    distances: str | Path | None = None

    def __post_init__(self) -> None:
        for name in ("capacity", "cost_per_distance", "holding_cost", "vehicles"):
            value, positive = getattr(self, name), name in ("capacity", "vehicles")
            if value is None:
                continue
            if (
                not isinstance(value, Real)
                or not 0 <= float(value) <= MAX_MAGNITUDE
                or (positive and not value)
            ):
                rule = "above 0" if positive else "of 0 or more"
                raise InputError(f"{name}: should be a finite number {rule}, found {value!r}")
        if self.rounding not in (None, *get_args(Rounding)):
            raise InputError(f"rounding: should be 'none' or 'nearest', found {self.rounding!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal: should be '.' or ',', found {self.decimal!r}")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"encoding: '{self.encoding}' is not a known text encoding") from None
