"""The public interface documents its parameters, fields and results, with examples that run as written."""

import dataclasses
import doctest
import inspect
import re
import shutil
from contextlib import chdir
from functools import cached_property

import pytest

import stagecert


def public_names():
    """Each name in `__all__`, and each public method and property that stagecert gives its classes."""
    for name in stagecert.__all__:
        thing = getattr(stagecert, name)
        yield name, thing
        for owner in getattr(thing, "__mro__", ()):
            for key, member in vars(owner).items() if owner.__module__.startswith("stagecert") else ():
                if key.startswith("_"):
                    continue
                if isinstance(member, property | cached_property):
                    yield f"{name}.{key}", member
                elif inspect.isroutine(member):
                    yield f"{name}.{key}", getattr(thing, key)


PUBLIC = dict(public_names())
CALLABLES = [name for name, thing in PUBLIC.items() if callable(thing)]


def section(thing, heading):
    """From the thing's own docstring: an inherited one does not count."""
    found = re.search(rf"(?m)^{heading}:\n((?:    .*\n|\n)+)", inspect.cleandoc(thing.__doc__ or "") + "\n")
    return found[1] if found else ""


def entries(thing, heading):
    return re.findall(r"(?m)^    (\w+): \S", section(thing, heading))


def run_examples(name, thing, names):
    """Run a docstring's examples, and give the names that they leave behind."""
    examples, said = doctest.DocTestParser().get_doctest(thing.__doc__, names, name, None, 0), []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    failed, attempted = runner.run(examples, out=said.append, clear_globs=False)
    assert attempted and not failed, "".join(said)
    return examples.globs


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    """The store and the names that the package's own example leaves for the others."""
    folder = tmp_path_factory.mktemp("examples")
    with chdir(folder):
        names = run_examples("stagecert", stagecert, {})
    return folder / "artifacts", {key: names[key] for key in ("stagecert", "spec")}


@pytest.mark.parametrize("name", CALLABLES)
def test_there_is_an_example_and_it_runs_as_written(name, start):
    store, names = start
    shutil.copytree(store, "artifacts")
    assert ">>> " in section(PUBLIC[name], "Examples")
    run_examples(name, PUBLIC[name], names)


@pytest.mark.parametrize("name", PUBLIC)
def test_each_parameter_field_and_result_is_documented(name):
    thing = PUBLIC[name]
    assert thing.__doc__
    if dataclasses.is_dataclass(thing):
        fields = [field.name for field in dataclasses.fields(thing) if not field.name.startswith("_")]
        assert entries(thing, "Attributes") == fields
    elif inspect.isroutine(thing):
        parameters = [key for key in inspect.signature(thing).parameters if key != "self"]
        assert entries(thing, "Args") == parameters
        assert section(thing, "Returns")
        assert all(issubclass(getattr(stagecert, error), Exception) for error in entries(thing, "Raises"))
