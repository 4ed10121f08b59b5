"""What there is to declare about a rule."""

from dataclasses import MISSING, dataclass
from typing import Any, Literal, NamedTuple

Owner = Literal["instance", "retailer", "depot"]
Kind = Literal["amount", "count", "choice", "periods", "matrix", "trucks"]
Dimension = Literal["length", "time", "quantity", "money", "period"]


class Shape(NamedTuple):
    """A field's dimensions, with -1 for those after 'per', and the words that add nothing to it."""

    powers: dict[Dimension, int]
    words: str = ""


class Flag(NamedTuple):
    """An amount's `example` has a unit, and is shown when one is not understood."""

    help: str
    example: str = ""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rule:
    """A field of the model that files state. Spellings are best first, in lower case and without spaces.

    Attributes:
        key: The field's name in the model, and so in JSON, in the tables we write and in its flag.
        owner: Whose field it is.
        kind: What its value is. With the owner, this decides how `inspect` shows it.
        since: The version of the instance format that added it.
        headings: The spellings of its column in a table of sites.
        parameters: The spellings of its name above a header, or on the sheet of parameters.
        flag: Replaces what the file says. For a retailer's rule, it does so at every retailer.
        shape: The units that it may have.
        positive: Whether 0 is refused.
        basic: False if its words also stand in titles. They then help to find no header, and a parameter
            whose value makes no sense is a doubt and no error.
    """

    key: str
    owner: Owner
    kind: Kind = "amount"
    since: int = 1
    headings: str = ""
    parameters: str = ""
    flag: Flag | None = None
    shape: Shape | None = None
    positive: bool = False
    basic: bool = True

    def holders(self, instance: Any) -> tuple[Any, ...]:
        """The parts of the instance that have this field."""
        if self.owner == "retailer":
            return instance.retailers
        return (instance.depot if self.owner == "depot" else instance,)

    def is_required(self, holder: Any) -> bool:
        return self._default(holder) is MISSING

    def value_at(self, holder: Any) -> Any:
        """None if it is the model's default, so that the rule is not in force there."""
        value = getattr(holder, self.key)
        return None if value == self._default(holder) else value

    def values_in(self, instance: Any) -> list[Any]:
        """One for each holder at which it is in force."""
        values = map(self.value_at, self.holders(instance))
        return [value for value in values if value is not None]

    def _default(self, holder: Any) -> object:
        return holder.__dataclass_fields__[self.key].default
