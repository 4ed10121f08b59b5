"""Under `zio`, with one type of truck: replace some routes by the best from all that the search has tried.

A *need* is one retailer's net demand in one period. `exchange` frees the needs of some neighbouring routes.
`candidates` lists the routes of the `archive` that bring only freed needs, and prices those needs.
`exact_cover` picks the cheapest routes that bring each once, and `variation` adds new ones to the archive.
"""
