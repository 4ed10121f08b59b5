// A period's routes as a table: stops in order, and load and duration against their limits.
function againstLimit(value, limit, over, show) {
  if (value === null) return numberCell("–");
  if (limit === null) return numberCell(show(value));
  const gauge = html("span", { class: "gauge", style: `--share: ${Math.min(100, (100 * value) / limit)}%` });
  return html("td", { class: over ? "n failed" : "n" }, [`${show(value)} / ${show(limit)}${over ? " !" : ""}`, gauge]);
}

function stopList(trip) {
  return trip.stops.map(([node, amount], index) => {
    const name = isKnown(node)
      ? html("a", { href: `#site-${node}`, "data-node": node, tabindex: -1 }, [data.sites[node].label])
      : html("b", { class: "failed" }, [`${node} (unknown)`]);
    return html("span", { class: "stop" }, [index ? "→\u00a0" : "", name, `\u00a0[${quantity(amount)}]`]);
  });
}

function tripRow(side, trip, index) {
  const swatch = html("span", { class: "swatch", style: `color: ${colourOf(side, trip)}` });
  const direct = trip.number ? [] : [html("span", {}, [trip.trucks > 1 ? `on each of ${count(trip.trucks, "direct trip")}` : "on a direct trip"])];
  return html("tr", { "data-trip": index, tabindex: 0 }, [
    html("td", {}, [swatch, [trip.number, ...new Set([trip.driven_by, trip.truck_type])].filter(Boolean).join(" ")]),
    html("td", { class: "stops" }, [...stopList(trip), ...direct]),
    againstLimit(trip.load, trip.capacity, trip.overloaded, quantity),
    ...(data.timed ? [againstLimit(trip.duration, data.maxDuration, trip.overlong, measure)] : []),
    numberCell(trip.distance === null ? "–" : twoDecimals(trip.distance)),
  ]);
}

function periodFacts(trips) {
  const facts = [data.periods[state.period], ...(data.closed.includes(state.period) ? ["closed"] : [])];
  facts.push(count(trucksOf(trips), "route") + (data.vehicles ? ` for ${count(data.vehicles, "vehicle")}` : ""));
  if (trips.length && trips.every((trip) => trip.distance !== null)) {
    facts.push(`distance ${twoDecimals(sum(trips.map((trip) => trip.trucks * trip.distance)))}`);
  }
  return facts.join(" · ");
}

function drawRoutes(side) {
  const plan = data.plans[side], trips = plan.trips[state.period];
  const faults = plan.faults.filter((fault) => fault.period === state.period).map((fault) => html("li", {}, [fault.text]));
  const idle = data.closed.includes(state.period) ? "This period is closed: nothing is driven." : "Nothing is driven in this period.";
  const titles = ["Route", "Stops [quantity]", "Load", ...(data.timed ? ["Duration"] : []), "Distance"];
  const rows = trips.map((trip, index) => tripRow(side, trip, index));
  sides[side].querySelector(".facts").textContent = periodFacts(trips);
  sides[side].querySelector(".routes").replaceChildren(
    ...(faults.length ? [html("ul", {}, faults)] : []),
    trips.length ? table(titles, 2, rows) : html("p", {}, [idle]),
  );
}

function lightTrip(side, row) {
  for (const shape of sides[side].querySelectorAll(".map [data-trip]")) {
    shape.classList.toggle("lit", shape.dataset.trip === row?.dataset.trip);
  }
}
