"""help() and --help explain the public interface, and the layout stays small enough to read."""

import inspect
import re
from pathlib import Path

import pytest

import dtp_bench
from dtp_bench.cli.app import app

COMMANDS = [command.callback.__name__ for command in app.registered_commands]


def public_callables():
    for name in dtp_bench.__all__:
        found = getattr(dtp_bench, name)
        if inspect.isclass(found) or inspect.isfunction(found):
            yield name, found
        for method in vars(found) if inspect.isclass(found) else ():
            if not method.startswith("_") and inspect.isfunction(getattr(found, method)):
                yield f"{name}.{method}", getattr(found, method)


def undocumented(found):
    """The parameters that have no line of their own, and 'Returns' if that section is wanted and missing."""
    text = found.__doc__ or ""
    if not text or text.startswith(f"{found.__name__}("):  # a dataclass makes one up
        return ["the docstring"]
    if inspect.isclass(found) and (issubclass(found, BaseException) or getattr(found, "_is_protocol", False)):
        return []
    signature = inspect.signature(found)
    missing = [
        name
        for name in signature.parameters
        if name != "self" and not re.search(rf"^ +{name}: \S", text, re.M)
    ]
    returns = inspect.isfunction(found) and signature.return_annotation is not None
    return missing + ["Returns"] * (returns and "Returns:" not in text)


@pytest.mark.parametrize(
    ("name", "found"), list(public_callables()), ids=lambda value: value if isinstance(value, str) else ""
)
def test_every_public_parameter_is_in_its_docstring(name, found):
    assert undocumented(found) == []


def test_a_missing_parameter_is_noticed():
    def function(kept, lost) -> int:
        """Does a thing with lost.

        Args:
            kept: Is explained.
        """

    assert undocumented(function) == ["lost", "Returns"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_and_no_python_types(cli, command):
    text = cli(f"{command} --help").out
    assert f"Example: dtp-bench {command}" in text
    assert re.findall(r"<[\w\[\]|.,]+>", text) == []


def test_a_result_is_a_table_in_jupyter():
    result = dtp_bench.solve(dtp_bench.generate(2, 2, name="<b>"), "every-period")
    assert "<tr><th>instance</th><td>&lt;b&gt;</td></tr>" in result._repr_html_()


def test_no_folder_has_more_than_fifteen_modules():
    folders = [path.parent for path in Path(dtp_bench.__file__).parent.rglob("__init__.py")]
    assert [folder for folder in folders if len(list(folder.glob("*.py"))) > 15] == []
