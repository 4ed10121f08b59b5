"""Sites as points and routes as lines, in GeoJSON (RFC 7946)."""

import json
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from dtp_bench.model import Instance
from dtp_bench.report.one_plan.facts import ShownPlan

Feature = dict[str, object]
Points = list[list[float]]


def document(instance: Instance, shown: Sequence[ShownPlan]) -> str:
    assert instance.coordinates is not None
    points = instance.coordinates.tolist()
    features = [_feature("Point", points[0], kind="depot", name=instance.depot.name)]
    for point, retailer in zip(points[1:], instance.retailers, strict=True):
        features.append(_feature("Point", point, kind="retailer", retailer=retailer.id, name=retailer.name))
    for key, one in zip(("today", "better") if len(shown) > 1 else ("plan",), shown, strict=True):
        features += _lines(instance, one, key, points)
    about = {"format": 1, "name": instance.name, "policy": instance.policy}
    return json.dumps({"type": "FeatureCollection", **about, "features": features}, ensure_ascii=False) + "\n"


def _feature(shape: str, coordinates: object, **properties: object) -> Feature:
    return {
        "type": "Feature",
        "geometry": {"type": shape, "coordinates": coordinates},
        "properties": properties,
    }


def _line(points: Points) -> tuple[str, object]:
    """A leg goes the short way round, and is cut where that crosses the antimeridian (section 3.1.9)."""
    parts = [points[:1]]
    for (x0, y0), (x1, y1) in pairwise(points):
        if abs(x1 - x0) > 180:
            edge = math.copysign(180, x0)
            before = 180 - abs(x0)
            after = 180 - abs(x1)
            latitude = y0 + (y1 - y0) * before / (before + after) if after else y1
            parts[-1].append([edge, latitude])
            parts.append([[-edge, latitude]])
        parts[-1].append([x1, y1])
    # A site on the antimeridian itself may leave a part of no length.
    parts = [part for part in parts if min(part) != max(part)] or parts[:1]
    return ("MultiLineString", parts) if len(parts) > 1 else ("LineString", parts[0])


def _lines(instance: Instance, one: ShownPlan, key: str, points: Points) -> Iterator[Feature]:
    for index, trips in enumerate(one.trips):
        for trip in trips:
            truck = {"truck": trip.truck_type, "capacity": trip.capacity} if instance.trucks else {}
            shape, line = _line([points[node] for node in (0, *trip.nodes, 0) if node is not None])
            yield _feature(
                shape,
                line,
                kind="route" if trip.number else "direct",
                plan=key,
                plan_is_valid=one.verdict.valid,
                period=index + 1,
                period_label=instance.period_labels[index] if instance.period_labels else None,
                route=trip.number,
                trucks=trip.trucks,
                stops=[stop.retailer for stop in trip.stops],
                quantities=[stop.quantity for stop in trip.stops],
                load=trip.load,
                distance=trip.distance,
                duration=trip.duration,
                **truck,
            )
