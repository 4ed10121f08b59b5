"""Instances that are valid, but probably not what was meant."""

import numpy as np

from dtp_bench.formats.notes import current_notes, doubt, some
from dtp_bench.formats.options import ReadOptions
from dtp_bench.formats.tables.places import great_circles, is_great_circle
from dtp_bench.model import Instance
from dtp_bench.model.fields import Floats, Ints, Matrix

_SAMPLE = 200  # sites enough to judge a whole matrix by
_MOST_PAIRS = 20_000  # of sites that are 0 apart, to look into
_FAR_KM = 500


def doubt_shapes(instance: Instance, options: ReadOptions) -> None:
    names = [instance.depot.name or "depot", *(retailer.label for retailer in instance.retailers)]
    for what, matrix in (("distance", instance.distances), ("duration", instance.durations)):
        if matrix is not None and _has_zero(matrix):
            _doubt_zeros(what, np.array(matrix, dtype=float), instance.coordinates, names)
    if instance.coordinates is not None:
        if instance.distances is None:
            _far_on_the_plane(instance.coordinates, names)
        elif is_great_circle(instance):
            _far_on_the_globe(instance.coordinates, names)
    if instance.rounding == "nearest" and options.rounding is None:
        _coarse_rounding(instance)
    for key in ("cost_per_distance", "cost_per_route"):
        own_costs = [getattr(truck, key) for truck in instance.trucks]
        if getattr(options, key) is not None and own_costs and None not in own_costs:
            doubt(f"--{key.replace('_', '-')} changes nothing, since every type of truck has its own")
    is_real = instance.geographic or current_notes().time_unit
    if is_real and instance.max_duration and instance.durations is None:
        _odd_speed(instance, instance.max_duration)


def _has_zero(rows: Matrix) -> bool:
    return any(0 in row[:node] or 0 in row[node + 1 :] for node, row in enumerate(rows))


def _doubt_zeros(what: str, matrix: Floats, points: Floats | None, names: list[str]) -> None:
    if not matrix.any():
        doubt(f"every {what} is 0; fill in the matrix")
        return
    near = float(np.median(matrix[matrix > 0])) / 10  # between next-door neighbours a 0 may be real
    one_way = np.argwhere((matrix == 0) & (near < matrix.T))
    if len(one_way):
        _doubt_one_way(what, matrix, one_way, names)
        return
    if len(matrix) < 3:
        return
    if (matrix % 1 == 0).all():
        near = max(near, 1.0)  # what rounding alone may do
    pairs = np.argwhere(np.triu((matrix == 0) | (matrix.T == 0), 1))[:_MOST_PAIRS]
    apart = pairs[_least_gaps(matrix, points, pairs) > near]
    if len(apart):
        origin, target = apart[0]
        cause = f"the {what} between {names[origin]!r} and {names[target]!r} is 0, although they lie apart"
        doubt(f"{cause} ({len(apart)} such in all); fill in any that is unknown")


def _least_gaps(matrix: Floats, points: Floats | None, pairs: Ints) -> Floats:
    """How far apart each pair must be, by its distances to the other sites and by its coordinates."""
    first, second = pairs.T
    sample = matrix[:, :_SAMPLE]
    differences = np.abs(sample[first] - sample[second])
    # The diagonal may hold anything, such as a large number that forbids it.
    columns = np.arange(sample.shape[1])
    differences[(columns == first[:, None]) | (columns == second[:, None])] = np.nan
    # The median, since one-way streets set even neighbours apart as seen from a few sites.
    gaps: Floats = np.nanmedian(differences, axis=1)
    if points is None:
        return gaps
    straight = np.linalg.norm(points[:_SAMPLE, None] - points[:_SAMPLE], axis=2)
    known = (straight > 0) & (sample[:_SAMPLE] > 0)
    if not known.any():
        return gaps
    scale = np.median(sample[:_SAMPLE][known] / straight[known])
    # Beside a matrix, coordinates serve only for maps and may be rough, so they count by half.
    return np.maximum(gaps, scale * np.linalg.norm(points[first] - points[second], axis=1) / 2)


def _doubt_one_way(what: str, matrix: Floats, free: Ints, names: list[str]) -> None:
    origin, target = free[0]
    example = (
        f"from {names[origin]!r} to {names[target]!r} is 0, but {matrix[target, origin]:g} the other way"
    )
    if 4 * len(free) > len(matrix) * (len(matrix) - 1):
        remedy = "fill it in, or in a table leave it blank to make the matrix symmetric"
        doubt(f"one triangle of the matrix is zero: the {what} {example}; {remedy}")
    else:
        doubt(f"the {what} {example} ({len(free)} such in all); fill in any that is unknown")


def _outliers(reach: Floats, factor: float) -> Ints:
    """The few sites that lie `factor` times as far from the middle as all the others."""
    order = np.argsort(-reach)
    for count in range(1, max(1, len(reach) // 4) + 1):
        if 0 < factor * reach[order[count]] < reach[order[count - 1]]:
            return order[:count]
    return order[:0]


def _middle(points: Floats) -> Floats:
    """The site nearest to the median, which with few sites may itself be at no site at all."""
    return points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]


def _far_on_the_plane(points: Floats, names: list[str]) -> None:
    reach = np.hypot(*(points - _middle(points)).T)
    # Of very few sites, two are often close together by chance.
    far = _outliers(reach, 30 if len(points) > 4 else 200)
    if len(far):
        found = some([names[node] for node in far])
        doubt(f"far from all other sites, by {reach[far[0]]:,.6g}: {found}; check x and y")


def _far_on_the_globe(points: Floats, names: list[str]) -> None:
    middle = _middle(points)[None]
    reach = great_circles(middle, points)[0]
    swapped = great_circles(middle, points[:, ::-1])[0]
    suspects = {*_outliers(reach, 20), *np.flatnonzero(20 * swapped < reach)}
    if far := sorted(node for node in suspects if reach[node] > _FAR_KM):
        found = some([names[node] for node in far])
        doubt(
            f"far from the other sites, by {reach[far[0]]:,.0f} km: {found}; "
            "check whether latitude and longitude are swapped or have lost a sign"
        )


def _coarse_rounding(instance: Instance) -> None:
    if instance.distances is not None:
        exact = np.array([row[:_SAMPLE] for row in instance.distances[:_SAMPLE]])
    else:
        assert instance.coordinates is not None
        points = instance.coordinates[:_SAMPLE]
        exact = np.linalg.norm(points[:, None] - points, axis=2)
    error = np.abs(np.floor(exact + 0.5) - exact).sum()
    if error > 0.15 * exact.sum():
        doubt(
            f"rounding to whole numbers erases the distances, changing them by {error / exact.sum():.0%} "
            "on average; give --rounding none"
        )


def _odd_speed(instance: Instance, limit: float) -> None:
    speed = instance.speed
    if speed is None:
        doubt("max_duration has no speed beside it, so a speed of 1 is assumed; give --speed or --durations")
    elif speed >= 10 and limit >= 120 and not current_notes().time_unit and is_great_circle(instance):
        doubt(
            f"a speed of {speed:g} looks per hour, but a max_duration of {limit:g} like minutes; "
            "give the speed, max_duration and service_time in one unit of time"
        )
