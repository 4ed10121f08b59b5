"""One period: deliveries in, routes out."""

from dtp_bench.routing.base import Router, Routes, Routing
from dtp_bench.routing.deliveries import Deliveries
from dtp_bench.routing.registry import ROUTERS, make_router, router_entry

__all__ = ["ROUTERS", "Deliveries", "Router", "Routes", "Routing", "make_router", "router_entry"]
