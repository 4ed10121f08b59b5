"""An audit in sentences and rows, for the terminal and the page alike. They need no word of the manual.

A cost is that of a schedule, and is exact. A saving moves by a point or so with the seed, and is rounded.
"""

import math
from collections import Counter
from itertools import pairwise

from dtp_bench.analysis.audit.ladder import stores_without_room
from dtp_bench.analysis.audit.outcome import AS_SAFE, Audit, AuditedPlan
from dtp_bench.formats.periods.dates import dates_of
from dtp_bench.formats.periods.labels import weekdays_of, weeks_of
from dtp_bench.model.fields import closes, exceeds
from dtp_bench.model.fleet.assignment import assign_trucks
from dtp_bench.model.verdict import first_of

OPTION_HEADINGS = ("Safety stock", "Cost", "Saving", "Unmet demand", "Stores out", "Lost", "As safe")
OPTIONS_NOTE = "Unmet demand and stores out are means over the replays. Lost is in units of the real sales."
_NAMED_TRUCKS = 12
_EMPTIER = 0.9  # of today's closing stock, below which the difference gets a warning


def headline(audit: Audit) -> str:
    if audit.better is None:
        none = "No saving" if _rules_out_a_saving(audit) else "No saving found"
        return f"{none} at the same service"
    saved = audit.today.cost - audit.better.cost
    # To the digit that a point of today's cost moves, or else to its first.
    places = -math.floor(math.log10(min(audit.today.cost / 100, saved)))
    amount = f"{round(saved, places):,.{max(places, 0)}f}"
    span = _periods(audit, audit.instance.num_periods)
    return f"A better plan saves about {amount} in {span}, or {_percent(audit.saving)}, at the same service"


def _rules_out_a_saving(audit: Audit) -> bool:
    """Either bound holds for every plan that serves all sales. The first rung's needs a forecast of them."""
    bounds = [audit.hindsight_bound]
    if not audit.sales_error:
        bounds += [each.lower_bound for each in audit.options if each.safety_periods == 0]
    return not audit.today.lost and any(closes(bound or 0.0, audit.today.cost) for bound in bounds)


def answer(audit: Audit) -> list[str]:
    opening = f"Today’s schedule costs {audit.today.cost:,.2f}"
    if audit.breaches:
        opening += " as driven"
    opening += f" {_span(audit)}."
    better = audit.better
    if better is None:
        return [opening, *_why_none(audit)]
    kept = "no safety stock"
    if better.safety_periods:
        kept = f"a safety stock of {_periods(audit, better.safety_periods)} of each store’s mean demand"
        if short := stores_without_room(audit.forecast or audit.instance, better.safety_periods):
            kept += f", or less at the {short:,} where the rules leave no room for it"
    return [
        opening,
        f"On the same sales the better plan costs {better.cost:,.2f}.",
        f"It refills each store to set levels, with {kept}.",
    ]


def _span(audit: Audit) -> str:
    labels = audit.instance.period_labels or ()
    if len(labels) > 1:
        return f"from {labels[0]} to {labels[-1]}"
    return f"in {_periods(audit, audit.instance.num_periods)}"


def _why_none(audit: Audit) -> list[str]:
    if _rules_out_a_saving(audit):
        return ["No plan that keeps the rules and ends with as much stock costs less."]
    cheaper = [option for option in audit.options if audit.saving_of(option) > 0]
    if not cheaper:
        return ["No cheaper plan was found that keeps the rules and ends with as much stock."]
    if all(option.unmet > audit.today.unmet + AS_SAFE for option in cheaper):
        return ["The cheaper plans that were found leave more demand unmet."]
    sentences = ["The cheaper plans that were found lose more sales than today’s, or break more rules."]
    if audit.forecast_is_fitted:
        sentences.append("If today’s planner knew more than the forecast, give that as --forecast.")
    return sentences


def hindsight(audit: Audit) -> list[str]:
    """Both figures are rounded away from the plans, so that they stay true."""
    if not audit.hindsight_bound or not audit.hindsight_saving:
        return []
    places = 0 if audit.hindsight_bound >= 1000 else 2
    least = math.floor(round(audit.hindsight_bound * 10**places, 6)) / 10**places
    most = math.ceil(round(100 * audit.hindsight_saving, 6))
    return [
        "Even with hindsight, and free to end with empty shelves, no schedule that keeps the rules and "
        f"serves all sales could have cost less than {least:,.{places}f}, or saved more than {most}%."
    ]


def known_in_advance(audit: Audit) -> list[str]:
    source = "the forecast that was given"
    if audit.forecast_is_fitted:
        source = "a forecast fitted to the audited sales: each store’s level, and any pattern that recurs"
    if not audit.sales_error:
        return [f"Planned on {source}.", "It equals the real sales, so those were all known in advance."]
    off = f"It is typically off by {_percent(audit.sales_error)} for one store and {period_word(audit)}"
    if audit.forecast_is_fitted:
        off += ", and one made beforehand may be worse"
    return [f"Planned on {source}.", f"{off}."]


def held_equal(audit: Audit) -> str:
    rules = "the rules"
    if audit.instance.fills_up:
        rules += ", with every stop planned to fill the store up"
    elif audit.instance.fixes_lots:
        rules += ", with deliveries planned only when stock is down to the safety stock"
    return (
        f"Held equal: the sales, the opening stock, each store’s closing stock on the forecast, and {rules}."
    )


def service(audit: Audit) -> list[str]:
    better = f", and the better plan {unmet_share(audit.better.unmet)}" if audit.better else ""
    return [
        f"In replays with a forecast error of {_percent(audit.forecast_error)}, today’s schedule leaves "
        f"{unmet_share(audit.today.unmet)} of demand unmet{better}. Up to one unit in {1 / AS_SAFE:,.0f} "
        "more counts as the same service.",
        *_as_driven(audit),
    ]


def _as_driven(audit: Audit) -> list[str]:
    today = audit.today
    better = audit.better
    if better is None:
        return []
    losses = "neither loses any"
    if today.lost:
        losses = f"today’s loses {units(today.lost)} and the better plan {units(better.lost)}"
    put_off = (
        ", so a part of the saving is only put off"
        if better.closing_stock < _EMPTIER * today.closing_stock
        else ""
    )
    return [
        f"Of the real sales {losses}. Today’s ends with {units(today.closing_stock)} in stock, "
        f"and the better plan with {units(better.closing_stock)}{put_off}."
    ]


def caveats(audit: Audit) -> list[str]:
    sentences = [_on_types(audit) if audit.instance.trucks else _on_capacity(audit), *audit.remarks]
    if audit.better and audit.better.breaches:
        sentences.insert(0, f"The better plan breaks rules too: {first_of(audit.better.breaches)}.")
    elif audit.breaches and audit.better:
        sentences.insert(0, "The better plan keeps rules that today’s schedule did not.")
    return sentences


def _on_types(audit: Audit) -> str:
    def routes_by_type(one: AuditedPlan) -> str:
        periods = (assign_trucks(audit.instance, period) for period in one.plan.periods)
        routes = Counter(route.truck for period in periods for route in period.routes)
        return ", ".join(
            f"{truck.name} {routes[index]:,}" for index, truck in enumerate(audit.instance.trucks)
        )

    sentence = (
        f"Each route is costed and replayed with its own truck. Routes today: {routes_by_type(audit.today)}."
    )
    if audit.better:
        sentence += f" In the better plan: {routes_by_type(audit.better)}."
    return sentence


def _on_capacity(audit: Audit) -> str:
    loads = audit.heaviest_loads
    capacity = f"Every truck is assumed to carry {audit.instance.capacity:,.10g}."
    if loads:
        lightest = sorted(loads, key=loads.__getitem__)[:_NAMED_TRUCKS]  # these may be the smaller trucks
        listed = ", ".join(f"{truck} {load:,.10g}" for truck, load in loads.items() if truck in lightest)
        others = len(loads) - len(lightest)
        rest = f"; {others:,} others carried more" if others else ""
        capacity += f" The heaviest load of each today: {listed}{rest}."
    else:
        capacity += f" The heaviest load today is {_heaviest_load(audit.today):,.10g}."
    if audit.better:
        capacity += f" The better plan loads up to {_heaviest_load(audit.better):,.10g}."
    return capacity


def _heaviest_load(one: AuditedPlan) -> float:
    routes = (route for period in one.plan.periods for route in period.routes)
    return max((sum(stop.quantity for stop in route) for route in routes), default=0.0)


def option_row(audit: Audit, one: AuditedPlan) -> list[str]:
    """Under `OPTION_HEADINGS`, for an option or for today's schedule."""
    figures = [unmet_share(one.unmet), f"{one.stores_out:,.1f}", units(one.lost)]
    if one.safety_periods is None:
        return ["today’s", f"{one.cost:,.2f}", "", *figures, ""]
    saving = _percent(audit.saving_of(one)) if audit.saving_of(one) > 0 else "none"
    safe = "yes" if audit.is_safe(one) else "no"
    if one is audit.better:
        safe += ", chosen"
    elif one.breaches and not audit.breaches and not exceeds(one.lost, audit.today.lost):
        safe += f", breaks {one.breaches[0].rule}"
    return [_periods(audit, one.safety_periods), f"{one.cost:,.2f}", saving, *figures, safe]


def period_word(audit: Audit) -> str:
    labels = audit.instance.period_labels or ()
    dates = dates_of(labels) or weeks_of(labels)
    steps = {(later - earlier).days for earlier, later in pairwise(dates)}
    if steps == {1} or weekdays_of(labels):
        return "day"
    return "week" if steps == {7} else "period"


def _periods(audit: Audit, number: float) -> str:
    plural = "" if number == 1 else "s"
    return f"{number:g} {period_word(audit)}{plural}"


def _percent(fraction: float) -> str:
    return "under 1%" if 0 < fraction < 0.01 else f"{fraction:.0%}"


def unmet_share(fraction: float) -> str:
    """Two digits at most, and none below the noise of the replays."""
    if fraction < 1e-5:
        return "<0.001%" if fraction else "0%"
    places = -1 - math.floor(math.log10(fraction))
    return f"{fraction:.{min(max(places, 0), 3)}%}"


def units(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}"
