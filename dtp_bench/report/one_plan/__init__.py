"""One plan, or today’s beside a better one: as a page, as GeoJSON or as a figure."""
