"""Every public name is documented for a stranger, and the examples in its docstrings run."""

import doctest
import inspect
import re
from functools import cached_property

import pytest

import adequacy_lib
from adequacy_lib import bundled

NAMES = [name for name in adequacy_lib.__all__ if not name.startswith("_")]


def documented(name):
    """Yield a public name, and each public method and property that it has from this package."""
    yield name, (thing := getattr(adequacy_lib, name))
    bases = [base for base in reversed(getattr(thing, "__mro__", ())) if base.__module__.startswith("adequacy_lib")]
    for member, value in {member: value for base in bases for member, value in vars(base).items()}.items():
        function = getattr(value, "__func__", value)
        if not member.startswith("_") and (
            inspect.isfunction(function) or isinstance(value, property | cached_property)
        ):
            yield f"{name}.{member}", function


@pytest.mark.parametrize("name", NAMES)
def test_it_has_a_page_and_every_parameter_is_described(name):
    assert f"\n   {name}\n" in (bundled.ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for dotted, thing in documented(name):
        text = inspect.getdoc(thing)
        assert text, dotted
        described = re.findall(r"\w+", " ".join(re.findall(r"^([\w*\\, ]+?)(?: : .*)?$", text, re.MULTILINE)))
        if inspect.isfunction(thing) or "Parameters\n---" in text:
            assert set(inspect.signature(thing).parameters) - {"self", "cls"} <= set(described), dotted


@pytest.mark.parametrize("name", NAMES)
def test_it_has_an_example_and_all_its_examples_print_what_they_say(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False)
    for dotted, thing in documented(name):
        failed, tried = runner.run(doctest.DocTestParser().get_doctest(inspect.getdoc(thing), {}, dotted, None, 0))
        assert not failed, dotted
        assert tried or dotted != name
