"""The delivery policies, by what each one asks of a stop. `planning/lots.py` has the lots that follow."""

from typing import Literal, NamedTuple

Policy = Literal["zio", "ou", "free"]


class Replenishment(NamedTuple):
    fixes_lots: bool  # a retailer's stops decide its quantities, so the plans are a part of those of `free`
    fills_up: bool  # a lot makes up for the periods since the last stop, not for those until the next
    in_words: str
    since: int = 1  # the version of the instance format that added it


POLICIES: dict[Policy, Replenishment] = {
    "zio": Replenishment(fixes_lots=True, fills_up=False, in_words="delivering only at zero stock"),
    "ou": Replenishment(fixes_lots=True, fills_up=True, in_words="filling up at every stop", since=3),
    "free": Replenishment(fixes_lots=False, fills_up=False, in_words="delivering any quantities"),
}
