"""Sites as points and routes as lines, in GeoJSON (RFC 7946)."""

import json
from collections.abc import Iterator, Sequence

from dtp_bench.model import Instance
from dtp_bench.report.one_plan.facts import ShownPlan

Feature = dict[str, object]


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


def _lines(instance: Instance, one: ShownPlan, key: str, points: list[list[float]]) -> Iterator[Feature]:
    for index, trips in enumerate(one.trips):
        for trip in trips:
            yield _feature(
                "LineString",
                [points[node] for node in (0, *trip.nodes, 0) if node is not None],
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
            )
