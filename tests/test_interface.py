"""A program or a script that was written for a released version keeps working.

`stored/interface-VERSION.toml` is what that version offered. Like all that is stored, it is never
edited.
"""

import dataclasses
import inspect
import pkgutil
import re
import tomllib
from collections.abc import Iterator

import pytest
import typer

from reprocess import columns
from reprocess.cli import app
from tests.stored_study import STORED

# Every name that the manual of 0.1.0 shows.
SHOWN = {
    "": "InputError InputWarning Solution VelocityModel VelocityModel.layers relocate travel_times",
    ".analysis.comparison": "compare coverage shifts source_catalog",
    ".analysis.network": "NetworkSettings assess",
    ".analysis.resolution": "expected_errors",
    ".analysis.shape": "mesh_counts project swarm_shape",
    ".analysis.statistics": "b_value frequency_magnitude m_value station_amplitudes",
    ".checking": "check_study",
    ".export": "caption read_solution write",
    ".formats": "ReadOptions read read_corrections read_model",
    ".locate.omori": "construction",
    ".magnitude": "estimate_corrections published_correction",
    ".magnitude.formulas": "TSUBOI.magnitude",
    ".parallel": "cluster",
    ".pipeline": "fingerprint load_inputs run_study",
    ".release": "Release.solution Release.table changes create_release current_release "
    "list_releases verify_releases withdrawn",
    ".resources": "bundled",
    ".simulate": "Cluster Recipe Recording simulate",
    ".site": "build",
    ".study": "load_study",
}
NAMES = [f"reprocess{module}:{name}" for module, names in SHOWN.items() for name in names.split()]
RELEASED = {
    path.stem.removeprefix("interface-"): tomllib.loads(path.read_text(encoding="utf-8"))
    for path in sorted(STORED.glob("interface-*.toml"))
}


def offered(table):
    """Parametrize a test by each `name` in a table of any version, with what it was `then`."""
    cases = [
        pytest.param(name, then, id=f"{version}-{name}")
        for version, interface in RELEASED.items()
        for name, then in interface[table].items()
    ]
    return pytest.mark.parametrize(("name", "then"), cases)


def parameters(function):
    return inspect.signature(function).parameters


def members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return {*dir(kind), *getattr(kind, "model_fields", ()), *(field.name for field in fields)}


@offered("arguments")
def test_a_released_name_takes_the_arguments_that_it_took(name, then):
    now = parameters(pkgutil.resolve_name(name))
    by_position = [key for key, item in now.items() if item.kind <= item.VAR_POSITIONAL]
    required = {
        key
        for key, item in now.items()
        if item.default is item.empty and item.kind not in (item.VAR_POSITIONAL, item.VAR_KEYWORD)
    }
    assert by_position[: len(then["by_position"])] == then["by_position"]
    assert set(then["by_name"]) <= set(now)
    assert required <= set(then["required"])


@offered("members")
def test_a_released_class_keeps_its_fields(name, then):
    """A class that the manual does not name is reached through the function that returns it."""
    found = pkgutil.resolve_name(name)
    if not inspect.isclass(found):
        returned = inspect.signature(found, eval_str=True).return_annotation
        found = getattr(returned, "__args__", [returned])[0]
    assert set(then) <= members(found)


@offered("flags")
def test_a_released_command_keeps_its_flags(name, then):
    command = typer.main.get_command(app).commands[name]
    flags = {flag for item in command.params for flag in (*item.opts, *item.secondary_opts)}
    assert set(then) <= flags


@offered("columns")
def test_a_released_table_keeps_its_columns(name, then):
    assert set(then) <= set(getattr(columns, name))


@pytest.mark.parametrize("name", NAMES)
def test_a_public_function_documents_its_parameters_as_numpy_does(name):
    found = pkgutil.resolve_name(name)
    text = inspect.getdoc(found)
    assert text
    if inspect.isclass(found):
        return
    section = re.search(r"(?ms)^Parameters\n-{10}\n(.*?)(?=^\w+\n-+$|\Z)", text)
    entries = re.findall(r"(?m)^(\S.*?)(?: :.*)?$", section[1]) if section else []
    assert set(re.findall(r"\w+", " ".join(entries))) == set(parameters(found)) - {"self"}
    if inspect.signature(found).return_annotation not in (None, Iterator[None]):
        assert re.search(r"(?m)^(Returns\n-{7}|Yields\n-{6})$", text)
