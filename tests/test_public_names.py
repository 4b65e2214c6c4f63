"""What docs/api.md calls public is documented, and has a place in the reference."""

import inspect
import re
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest

from gridcon.scenario import Section
from gridcon.scenario.fields import Tables, section_type
from gridcon.scenario.writing import own_docstring

DOCS = Path(__file__).parents[1] / "docs"
ROWS = re.findall(r"^\| \[.*?\]\((.*?)\) \|(.*?)\|", (DOCS / "api.md").read_text("utf-8"), re.M)
PAGES = {module: DOCS / page for page, cell in ROWS for module in re.findall(r"`(.*?)`", cell)}


def is_checked(value):
    home = getattr(value, "__module__", None) or ""
    return home.partition(".")[0] in ("gridcon", "economics")


def entries(docstring, *headings):
    """The lines that begin an entry in these sections of a Google-style docstring."""
    bodies = re.findall(rf"^(?:{'|'.join(headings)}):\n((?:    .*\n?)+)", docstring, re.M)
    return re.findall(r"^    (\S.*)", "".join(bodies), re.M)


def argument_faults(docstring, value):
    arguments = {name for name in inspect.signature(value).parameters if name[0] != "_"}
    arguments -= {"self", "cls"}
    named = (re.match(r"(\w+): \S", line) for line in entries(docstring, "Args", "Attributes"))
    described = {match[1] for match in named if match}
    yield from (f"does not describe {name}" for name in sorted(arguments - described))
    for name in sorted(described - arguments):
        if not (inspect.isclass(value) and hasattr(value, name)):
            yield f"describes {name}, which it does not take"


def function_faults(function, docstring):
    if not docstring:
        yield "has no docstring"
        return
    yield from argument_faults(docstring, function)
    returns = inspect.signature(function).return_annotation not in (None, "None")
    if result := entries(docstring, "Returns", "Yields"):
        yield from colon_faults(result[0])
    elif returns:
        yield "does not say what it returns"


def colon_faults(line):
    if ":" in re.sub(r"`.*?`", "", line):
        yield "has a colon where the manual takes all before it for a type"


def class_faults(kind):
    docstring = own_docstring(kind)
    # Python gives a dataclass or a named tuple its signature as a docstring.
    if not docstring or docstring.startswith(f"{kind.__name__}("):
        yield "has no docstring"
    elif issubclass(kind, Section):
        for name, field in kind.model_fields.items():
            is_section = section_type(field.annotation) or isinstance(field.default, Tables)
            if not (field.description or is_section):
                yield f"does not describe {name}"
    elif any(is_checked(base) and has_constructor(base) for base in kind.__mro__):
        yield from argument_faults(docstring, kind)
    bases = [base for base in kind.__mro__ if is_checked(base)]
    for name in sorted({name for base in bases for name in vars(base)}):
        if not name.startswith(("_", "model_")):
            yield from (f"{name} {fault}" for fault in member_faults(kind, name))


def has_constructor(kind):
    is_protocol = getattr(kind, "_is_protocol", False)
    return not is_protocol and bool({"__init__", "__new__"} & set(vars(kind)))


def member_faults(kind, name):
    """A method that overrides another may leave the docstring to that one."""
    versions = [vars(base)[name] for base in kind.__mro__ if name in vars(base)]
    docstring = inspect.cleandoc(next((v.__doc__ for v in versions if v.__doc__), ""))
    if isinstance(versions[0], property | cached_property):
        yield from colon_faults(docstring.splitlines()[0]) if docstring else ["has no docstring"]
    elif inspect.isfunction(versions[0]) or isinstance(versions[0], classmethod | staticmethod):
        yield from function_faults(getattr(kind, name), docstring)


def faults(value):
    if inspect.isclass(value):
        return list(class_faults(value))
    return list(function_faults(value, inspect.getdoc(value)))


@pytest.mark.parametrize("name", PAGES)
def test_public_code_describes_its_arguments_and_its_result(name):
    module = import_module(name)
    values = {each: getattr(module, each) for each in module.__all__}
    assert [
        f"{each}: {fault}"
        for each, value in values.items()
        if (inspect.isclass(value) or inspect.isfunction(value)) and is_checked(value)
        for fault in faults(value)
    ] == []


def test_a_poor_docstring_is_noticed():
    def power(kw, hours) -> float:
        """An energy.

        Args:
            kw: The power.
            minutes: The time.
        """

    assert faults(power) == [
        "does not describe hours",
        "describes minutes, which it does not take",
        "does not say what it returns",
    ]
    assert faults(lambda: None) == ["has no docstring"]


@pytest.mark.parametrize("name", PAGES)
def test_public_module_is_on_its_page(name):
    page = PAGES[name].read_text("utf-8")
    options = re.search(rf"automodule:: {re.escape(name)}\n((?:   :.*\n)+)", page)[1]
    if ":members:\n" not in options:
        assert [each for each in import_module(name).__all__ if each not in page] == []


def test_examples_import_only_public_names():
    root = DOCS.parent
    patterns = ("README.md", "docs/**/*.md", "models/*.py", "notebooks/*.ipynb")
    text = "\n".join(path.read_text("utf-8") for each in patterns for path in root.glob(each))
    found = re.findall(r"from ((?:gridcon|economics)[\w.]*) import (\([^)]*|[\w, ]+)", text)
    imported = {
        (module, name)
        for module, names in found
        for name in re.findall(r"\w+", re.sub(r" as \w+|\\n", "", names))
    }
    assert ("gridcon.timeseries.axis", "TimeAxis") in imported
    public = {(module, name) for module in PAGES for name in import_module(module).__all__}
    public |= {tuple(module.rsplit(".", 1)) for module in PAGES}
    assert imported - public == set()
