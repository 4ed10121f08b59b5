"""The groups of rules that several modules ask for."""

from dtp_bench.formats.rules.declared import RULES

INSTANCE_RULES = tuple(rule for rule in RULES if rule.owner == "instance")
DEPOT_RULES = tuple(rule for rule in RULES if rule.owner == "depot")
RETAILER_RULES = tuple(rule for rule in RULES if rule.owner == "retailer")

FLAG_RULES = {rule.key: rule for rule in RULES if rule.flag}
PARAMETER_RULES = {rule.key: rule for rule in RULES if rule.parameters}
COLUMN_RULES = {rule.key: rule for rule in (*RETAILER_RULES, *DEPOT_RULES) if rule.headings}

# The columns of numbers in a table of sites, beside places and demand. The basic ones come first.
BASIC_SITE_AMOUNTS = tuple(key for key, rule in COLUMN_RULES.items() if rule.kind == "amount" and rule.basic)
SITE_AMOUNTS = (
    *BASIC_SITE_AMOUNTS,
    *(key for key, rule in COLUMN_RULES.items() if rule.kind == "amount" and not rule.basic),
)
