"""The project's own JSON instances and plans."""

import json
from collections import Counter
from dataclasses import MISSING, fields, is_dataclass, replace
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from dtp_bench.formats.cells import plain_number
from dtp_bench.formats.rules.declared import RULES
from dtp_bench.model import POLICIES, Depot, InputError, Instance, Period, Plan, Retailer, Stop, Truck
from dtp_bench.model.errors import describe
from dtp_bench.model.fields import MAX_PERIODS, MAX_RETAILERS

INSTANCE_FORMAT = max(rule.since for rule in RULES)
PLAN_FORMAT = 1
_LABELS_SINCE = 2  # the format that added what is only for display
_HISTORY_SINCE = 4
_WHOLE_NUMBERS = {rule.key for rule in RULES if rule.kind in ("count", "periods")} | {"count"}

_Model = TypeVar("_Model", Instance, Plan)
_PARTS = {Instance: (Instance, Depot, Retailer, Truck), Plan: (Plan, Period, Stop)}


def parse_json(text: str) -> Any:
    """As `json.loads`, but a repeated key is an error. NaN is left for the model, which knows its place."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("not valid JSON: nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("not valid JSON: a number has too many digits") from None


def instance_document(text: str) -> Any:
    # Counting is far cheaper than parsing. The margin is for a site or an instance called "demand".
    if text.count('"demand"') > MAX_RETAILERS + 2:
        raise InputError(f"retailers: more than the limit of {MAX_RETAILERS:,}")
    return parse_json(text)


def instance_from_json(document: object, name: str | None = None) -> Instance:
    """`name` serves if the document has none."""
    body = _body(document, INSTANCE_FORMAT)
    if "retailers" not in body and ("periods" in body or "plan" in body):
        raise InputError("this is a plan, not an instance")
    _limit(body, "retailers", MAX_RETAILERS)
    _limit(body, "distances", MAX_RETAILERS + 1)
    _limit(body, "durations", MAX_RETAILERS + 1)
    body = _with_whole_counts(body)
    if isinstance(body.get("retailers"), list):
        body["retailers"] = [_retailer(entry, index) for index, entry in enumerate(body["retailers"])]
    if body.get("trucks") and isinstance(body["trucks"], list):
        if body.get("capacity") is not None:
            raise InputError("capacity: with trucks, each type has its own; leave capacity out")
        body["trucks"] = [
            _with_whole_counts(each) if isinstance(each, dict) else each for each in body["trucks"]
        ]
    return _build(Instance, {"name": name, **body} if name else body)


def plan_from_json(document: object) -> Plan:
    """From a plan, or from the output of `solve --json`, which holds one."""
    keys = set(document) if isinstance(document, dict) else set()
    if "retailers" in keys and keys.isdisjoint(("periods", "plan")):
        raise InputError("this is an instance, not a plan")
    body = _body(document, PLAN_FORMAT)
    if "plan" in body and "periods" not in body:
        if body["plan"] is None:
            raise InputError(f"plan: this result has none (its status is {body.get('status')!r})")
        body = _body(body["plan"], PLAN_FORMAT)
    _limit(body, "periods", MAX_PERIODS)
    return _build(Plan, body)


def format_of(instance: Instance) -> int:
    """The oldest format that holds it, so that older versions can read whatever they understand."""
    has_names = instance.depot.name or any(retailer.name for retailer in instance.retailers)
    has_labels = has_names or instance.period_labels or instance.geographic
    versions = [rule.since for rule in RULES if rule.values_in(instance)]
    if has_labels:
        versions.append(_LABELS_SINCE)
    if any(retailer.history for retailer in instance.retailers):
        versions.append(_HISTORY_SINCE)
    return max(POLICIES[instance.policy].since, *versions)


def instance_to_json(instance: Instance) -> dict[str, Any]:
    """Optional keys at their defaults are left out."""
    document = {"format": format_of(instance), "name": instance.name, **_plain(instance)}
    if instance.trucks:
        del document["capacity"]
    return document


def plan_to_json(plan: Plan) -> dict[str, Any]:
    return {"format": PLAN_FORMAT, **_plain(with_whole_quantities(plan))}


def with_whole_quantities(plan: Plan) -> Plan:
    """For writing: a solver's 30.999999999999996 is 31."""
    periods = []
    for period in plan.periods:
        routes = [tuple(map(_with_whole_quantity, route)) for route in period.routes]
        periods.append(replace(period, routes=tuple(routes)))
    return Plan(tuple(periods))


def whole_if_near(quantity: float) -> float:
    """The margin covers a solver's arithmetic, and is far inside the checker's tolerance."""
    whole = float(round(quantity))
    return whole if abs(quantity - whole) <= min(1e-10 * abs(whole), 1e-8) else quantity


def _with_whole_quantity(stop: Stop) -> Stop:
    quantity = whole_if_near(stop.quantity)
    return stop if quantity == stop.quantity else replace(stop, quantity=quantity)


def json_text(document: dict[str, Any]) -> str:
    """One line for each retailer, matrix row or period."""

    def inline(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(value: object) -> str:
        if not isinstance(value, list) or not value or not isinstance(value[0], list | dict):
            return inline(value)
        return "[\n" + ",\n".join(f"  {inline(item)}" for item in value) + "\n ]"

    return "{\n" + ",\n".join(f" {inline(key)}: {block(value)}" for key, value in document.items()) + "\n}\n"


def require_known_version(version: object, newest: int) -> None:
    if isinstance(version, int | float) and not isinstance(version, bool):
        if version in range(1, newest + 1):
            return
        if version > newest:
            raise InputError(
                f"format: version {version} is newer than this dtp-bench reads ({newest}); upgrade it"
            )
    known = " or ".join(map(str, range(1, newest + 1)))
    raise InputError(f"format: should be {known}, found {repr(version)[:40]}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = found.get("id", found.get("retailer"))
        raise InputError(f"duplicate key {key!r}" + (f" in the entry for {owner!r}" if owner else ""))
    return found


def _body(document: object, newest: int) -> dict[str, Any]:
    if not isinstance(document, dict):
        raise InputError(f"should be a JSON object, found {repr(document)[:40]}")
    require_known_version(document.get("format", 1), newest)
    return {key: value for key, value in document.items() if key != "format"}


def _retailer(entry: object, index: int) -> object:
    if not isinstance(entry, dict):
        return entry  # for the model to refuse
    _limit(entry, "demand", MAX_PERIODS, f"retailers[{index}].")
    return _with_whole_counts(entry)


def _with_whole_counts(body: dict[str, Any]) -> dict[str, Any]:
    """Some programs write every number with a point, as in 2.0 vehicles."""

    def whole(value: object) -> object:
        return plain_number(value) if isinstance(value, float) else value

    mended = dict(body)
    for key in _WHOLE_NUMBERS.intersection(body):
        value = body[key]
        mended[key] = [whole(item) for item in value] if isinstance(value, list) else whole(value)
    return mended


def _limit(body: dict[str, Any], key: str, most: int, place: str = "") -> None:
    if isinstance(body.get(key), list) and len(body[key]) > most:
        raise InputError(f"{place}{key}: found {len(body[key]):,} entries, above the limit of {most:,}")


def _build(model: type[_Model], body: dict[str, Any]) -> _Model:
    try:
        return TypeAdapter(model).validate_python(body)
    except ValidationError as error:
        known = ["format", *(field.name for part in _PARTS[model] for field in fields(part))]
        raise InputError(describe(error, known)) from None


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return plain_number(value)
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if not is_dataclass(value):
        return value
    return {
        field.name: _plain(getattr(value, field.name))
        for field in fields(value)
        if field.default is MISSING or getattr(value, field.name) != field.default
    }
