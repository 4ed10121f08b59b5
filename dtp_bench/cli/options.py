"""Flags that several commands share. Nothing heavy is imported here, so that --help is quick."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dtp_bench.cli.output import stdout_reserved_for_json
from dtp_bench.formats.rules.declared import RULES
from dtp_bench.formats.rules.rule import Flag, Kind

if TYPE_CHECKING:
    from dtp_bench.model import Instance


def _reserve_stdout(context: typer.Context, wanted: bool) -> bool:
    if wanted:
        context.with_resource(stdout_reserved_for_json())
    return wanted


InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="A file, a bundled name such as chang-20x8, or set:NAME/INSTANCE."
    ),
]
Json = Annotated[
    bool, typer.Option("--json", callback=_reserve_stdout, help="Print one JSON document and nothing else.")
]
TimeLimit = Annotated[
    float | None, typer.Option("--time-limit", metavar="SECONDS", help="Limit for each solver run.")
]
PolicyFlag = Annotated[
    Literal["zio", "ou", "free"] | None,
    typer.Option("--policy", metavar="zio|ou|free", help="Delivery policy, in place of the instance's own."),
]
ReferenceFlag = Annotated[
    Path | None, typer.Option("--reference", metavar="CSV", help="Published bounds to score against.")
]
Workers = Annotated[int | None, typer.Option("--workers", min=1, metavar="N", help="Cores to use.")]
Seed = Annotated[int, typer.Option("--seed", min=0, max=2**31 - 1, metavar="N", help="Random seed.")]
Plot = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Show the plan: a .html page, .svg, .pdf, .png or .geojson."),
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Set a parameter. May be repeated.")
]

# By kind of rule: its flag's type and metavar.
_KINDS: dict[Kind, tuple[Any, str]] = {
    "amount": (str, "AMOUNT"),
    "count": (int, "N"),
    "periods": (list[str], "LIST"),
    "trucks": (Path, "FILE"),
    "matrix": (Path, "FILE"),
}


def _rule_flag(kind: Kind, flag: Flag) -> tuple[Any, str | None, str]:
    if flag.choices:
        return Literal[flag.choices], "|".join(flag.choices), flag.help
    return *_KINDS[kind], flag.help


# By field of ReadOptions: type, metavar and help.
_RULE_FLAGS = {rule.key: _rule_flag(rule.kind, rule.flag) for rule in RULES if rule.flag}
_RULE_FLAGS["stockout_ratio"] = (float, "N", "That price as a multiple of each retailer's holding cost.")
_FILE_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "sites": (Path, "FILE", "Table of sites, beside a table of demand."),
    "distances": (Path, "FILE", "Table of road distances."),
    "order_lines": (bool, None, "Add up repeated rows, and take missing ones as 0."),
    "spread_orders": (bool, None, "The quantities are deliveries: use each up evenly until the next."),
    "history": (int, "N", "The first N periods are past demand, to forecast from. Plan only the rest."),
    "calendar": (
        Literal["days", "weeks", "as-listed"],
        "KIND",
        "Make periods of all the 'days' or 'weeks' that a table spans, or take them 'as-listed'.",
    ),
    "column": (
        list[str],
        "HEADING=MEANING",
        "Say what a column is, as in 'Cases Sold=quantity' or 'Notes=ignore'. May be repeated.",
    ),
    "encoding": (str, "NAME", "Text encoding, such as cp949, where it cannot be told."),
    "decimal": (Literal[".", ","], ".|,", "Decimal mark, where a table leaves it open."),
    "strict": (bool, None, "Stop at any warning about the input."),
}
_READ_FLAGS = _RULE_FLAGS | _FILE_FLAGS


def with_read_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags for reading instances, gathered into its `options: ReadOptions` parameter."""

    @wraps(command)
    def gathered(**arguments: Any) -> None:
        from dtp_bench.formats import ReadOptions

        flags = {name: arguments.pop(name) for name in _READ_FLAGS}
        given = {name: value for name, value in flags.items() if value is not None and value != []}
        command(**arguments, options=ReadOptions(**given))

    own = [found for found in inspect.signature(command).parameters.values() if found.name != "options"]
    parameters = own + [_read_flag(name) for name in _READ_FLAGS]
    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered


def _read_flag(name: str) -> inspect.Parameter:
    kind, metavar, text = _READ_FLAGS[name]
    panel = "Rules and costs, in place of the file's" if name in _RULE_FLAGS else "Reading files"
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text, rich_help_panel=panel)
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def parse_settings(settings: Iterable[str] | None, flag: str = "--set") -> dict[str, str]:
    params = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise typer.BadParameter(f"should be KEY=VALUE, found '{setting}'", param_hint=flag)
        params[key.strip()] = value
    return params


def split_names(names: str) -> tuple[str, ...]:
    """The names of a comma-separated list, each once."""
    stripped = [name.strip() for name in names.split(",")]
    return tuple(dict.fromkeys(name for name in stripped if name))


def claim_outputs(instance: "Instance", plan: Path | None = None, plot: Path | None = None) -> None:
    """Once the inputs are read, refuse the files that could not be written after the search."""
    from dtp_bench.formats import PLAN_EXTENSIONS
    from dtp_bench.formats.files import FileError, require_writable

    if plan:
        if plan.suffix.lower() not in ("", *PLAN_EXTENSIONS):
            raise FileError(f"{plan}: the name should end in one of {', '.join(PLAN_EXTENSIONS)}")
        require_writable(plan, "the plan", instance)
    if plot:
        from dtp_bench.report.one_plan.saving import require_drawable

        require_drawable(instance, plot)
        require_writable(plot, "the plot", instance)
