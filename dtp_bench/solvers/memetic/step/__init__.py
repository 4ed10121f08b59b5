"""One step of annealing, which `loop` makes on a trial copy of the plan.

1. `ruin` chooses a few retailers and a window of periods. Their stops in the window are taken out.
2. `reinsertion` puts them back one by one: `insertion` lists where one could stop in each period, and
   `lot_sizing` picks its periods, positions and quantities together. For a retailer that may lose sales,
   `losing` does. In a mixed fleet a position may come with another truck, and `trucks` chooses the type of
   each changed route again.
3. If the trial is nearly good enough, `route_search` shortens its routes, and under `free` `rebalancing`
   shifts quantities between them.
4. The trial is accepted if it costs less than the plan plus a random margin, which the temperature scales.
   Overload and overtime count at a penalty.

Stock is reckoned in running totals of deliveries. A retailer's must lie between `least` and `most` (see
`problem`). What it has above `least` is its `surplus`, and what no retailer has taken is the depot's `spare`.
"""
