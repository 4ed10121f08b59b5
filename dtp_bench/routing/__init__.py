"""One period: deliveries in, routes out."""
