"""Which site is the depot."""

from dtp_bench.formats.headings.matching import folded, key
from dtp_bench.formats.headings.names import Roster
from dtp_bench.formats.headings.roles import DEPOT_WORD, mentions_depot
from dtp_bench.formats.notes import doubt
from dtp_bench.formats.tables.sites import Site

_REMEDY = "to settle it, give the depot's row the name or the type 'depot'"


def find_depot(sites: list[Site]) -> Site | None:
    """By its type; else by its name; else the first site, if its demand is blank."""
    unmarked = [site for site in sites if not site.role]
    idle = [site for site in unmarked if not site.has_demand]
    named = (
        [site for site in sites if site.role == "depot"]
        or [site for site in unmarked if key(site.id) == "depot"]
        or [site for site in idle if DEPOT_WORD.search(folded(site.id))]
    )
    found = (
        named
        or [site for site in idle if site is sites[0] and site.is_blank]
        or [site for site in idle if site.is_blank and mentions_depot(f"{site.id} {site.name}")]
    )
    if not found:
        return None
    depot, *others = found
    if others:
        raise others[0].error(
            f"{others[0].id!r} is a second depot after {depot.id!r}, and only one is modelled"
        )
    if depot.has_demand:
        raise depot.error(f"the depot {depot.id!r} has demand; leave its periods blank")
    if not named and not mentions_depot(f"{depot.id} {depot.name}"):
        doubt(
            depot.error(f"{depot.id!r} is taken for the depot, as it is first and has no demand; {_REMEDY}")
        )
    return depot


def idle_depot(sites: list[Site], labels: list[str]) -> Site | None:
    """A site with no demand, if it is a likelier depot than any that only the matrix has."""
    roster = Roster((site.id for site in sites), {site.id: site.name for site in sites})
    spare = [label for label in labels if not roster.find(label)]
    idle = [site for site in sites if not site.role and not site.has_demand]
    if not labels or any(map(mentions_depot, spare)):
        return None
    found = [site for site in idle if site.id == roster.find(labels[0])] or (idle if len(spare) != 1 else [])
    if len(found) != 1:
        return None
    doubt(found[0].error(f"{found[0].id!r} is taken for the depot, as it has no demand; {_REMEDY}"))
    return found[0]
