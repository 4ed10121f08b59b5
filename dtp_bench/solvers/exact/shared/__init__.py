"""What both models are written in. Four words are our own:

- A *layer* is a slice of one retailer's cumulative deliveries, with the window of periods in which it may
  arrive. Where lots are fixed it is one period's portion.
- A *site* is a place where a route can be: the depot or a retailer, in one period. In the route model under
  `zio` and `ou` it also fixes the lot, so a retailer has a site for each lot that it could get.
  Each type of truck has sites of its own, and those of one period and one type are a pricing *subproblem*.
- An *item* is a layer brought to a site, whole or in part. Only sites that fix no lot have items.
- A *feature* is a site, an item or the loss of a layer. Costs and constraints are sums over those in use.
"""
