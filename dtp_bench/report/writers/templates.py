"""The templates, styles and scripts in page/."""

from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined


def _asset(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


def environment() -> Environment:
    """Its templates escape all that they are given, and take in a style or script with `asset(name)`."""
    made = Environment(
        loader=FunctionLoader(_asset),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.globals["asset"] = _asset
    return made
