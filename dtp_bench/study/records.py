"""What the steps hand to each other: a finished job's record, and the digest that names it."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

STORE_FOLDER = "dtp-store"

Document = dict[str, Any]


@dataclass(frozen=True)
class Record:
    """`details` is JSON text already, so that the process that stores it has little to do."""

    id: str
    summary: Document
    details: str = "{}"
    log: str = field(default="", repr=False)


def digest(document: object) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True, default=_pickled).encode()).hexdigest()[:24]


def _pickled(value: object) -> str:
    """For parameters that are not JSON. Their text would not do: that of a long array leaves parts out."""
    import cloudpickle

    return cloudpickle.dumps(value).hex()
