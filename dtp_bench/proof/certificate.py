"""The certificate file: JSON in gzip. Reading one checks its shape, and believes nothing that it says."""

import gzip
import io
import json
import zlib
from typing import Annotated, Final, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from dtp_bench.formats.native import parse_json
from dtp_bench.model import InputError, Instance, Plan, Policy
from dtp_bench.model.errors import describe
from dtp_bench.model.fields import MAX_PERIODS, MAX_RETAILERS

FORMAT: Final = 2
MAX_UNPACKED_BYTES = 200_000_000
MAX_PARSED_BYTES = 2_500_000_000
# The most memory that parsing takes for each of these characters. Two bytes, {}, make a whole node.
_PARSED_BYTES = {b"{": 800, b":": 500, b"[": 150, b",": 100}
_MAX_PLAN_VALUES = 2_000_000  # validating a plan records every one of its faults
_DAMAGED = "not a certificate, or a damaged one"

Whole = Annotated[int, Field(strict=True, gt=-(2**62), lt=2**62)]
Index = Annotated[int, Field(strict=True, ge=0, lt=2**31)]
Money = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1e60)]
# A retailer's position in the instance and a period both count from 1.
Retailer = Annotated[int, Field(strict=True, ge=1, le=MAX_RETAILERS)]
Period = Annotated[int, Field(strict=True, ge=1, le=MAX_PERIODS)]
Need = tuple[Retailer, Period]
_Item = TypeVar("_Item")
# A record of each of millions of faults would fill the memory.
Many = Annotated[list[_Item], Field(fail_fast=True)]

RowName = (
    tuple[Literal["need"], Retailer, Period]
    | tuple[Literal["after"], Retailer, Period]
    | tuple[Literal["routes"], Period, Period]
    | tuple[Literal["stops"], Retailer, Period, Period]
    | tuple[Literal["together"], Retailer, Retailer, Period]
    | tuple[Literal["depot"], Period]
    | tuple[Literal["capacity"], Period, Annotated[frozenset[Need], Field(fail_fast=True)]]
    | tuple[Literal["three"], Need, Need, Need]
)
Multipliers = Many[tuple[Index, Whole]]  # a position in `rows`, and money in the certificate's units


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Node(_Part):
    """Each of `fixings` rules out routes, for this node and those below. `bound` only gives a bound.

    With `branch` (row, n), two subtrees follow: that where the row counts at most n, then at least n + 1.
    """

    fixings: Many[Multipliers] = []
    bound: Multipliers | None = None
    branch: tuple[Index, Index] | None = None


class Certificate(_Part):
    """It claims that `plan` costs `cost`, and that no plan under `policy` costs less than `lower_bound`."""

    format: Literal[1, 2]
    policy: Policy
    lower_bound: Money
    cost: Money | None
    plan: Plan | None
    exponent: Annotated[int, Field(strict=True, ge=-200, le=200)] = 0  # a unit of money is 2 ** -exponent
    leg_cap: Money = 1e60
    holding_cap: Money = 1e60
    rows: Many[RowName] = []
    nodes: Many[Node] = []  # each before its subtrees


def format_for(instance: Instance) -> Literal[1, 2]:
    """The oldest that can hold a proof under its policy."""
    return FORMAT if instance.fills_up else 1


def pack(certificate: Certificate) -> bytes:
    return gzip.compress(certificate.model_dump_json(exclude_defaults=True).encode(), 6, mtime=0)


def unpack(data: bytes) -> Certificate:
    document = _parsed(data)
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"format: version {version} is newer than this dtp-bench reads; upgrade it")
    try:
        return Certificate.model_validate(document)
    except ValidationError as error:
        cause = describe(error) if error.error_count() < 1_000 else _DAMAGED
        place, is_a_row, _ = cause.partition(".tuple[literal")
        raise InputError(f"{place}: not the name of a rule or a cut" if is_a_row else cause) from None


def _parsed(data: bytes) -> dict[str, object]:
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_UNPACKED_BYTES + 1)
        if len(unpacked) > MAX_UNPACKED_BYTES:
            raise InputError(f"larger than the limit of {MAX_UNPACKED_BYTES // 10**6} MB once unpacked")
        if sum(unpacked.count(mark) * size for mark, size in _PARSED_BYTES.items()) > MAX_PARSED_BYTES:
            raise InputError(f"reading it would take more than the limit of {MAX_PARSED_BYTES // 10**6} MB")
        document = parse_json(unpacked.decode())
        if not isinstance(document, dict):
            raise InputError(_DAMAGED)
        if json.dumps(document.get("plan")).count(",") > _MAX_PLAN_VALUES:
            raise InputError(f"plan: more than the limit of {_MAX_PLAN_VALUES:,} values")
    except (OSError, EOFError, zlib.error, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"{_DAMAGED} ({error})") from None
    return document


class ProofError(Exception):
    """The certificate can be read, but is no proof for this instance."""


class TooLargeError(Exception):
    """A step would take more memory or larger numbers than allowed, so it proves nothing."""
