"""Turn the interface, and the objects that it returns, into plain data that can be compared."""

import argparse
import dataclasses
import inspect
import io
import json
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from enum import Enum
from pathlib import Path

import numpy as np

from dhconvex.cli import main
from dhconvex.cli.parser import build_parser

RELEASES = {path.name: path for path in sorted(Path(__file__).parent.glob("release_*"))}

# Points inside and outside each saved region, at which to read its `excess`.
_PROBES = np.array([0, -0.5, -3, 2, -1 + 0.5j, -0.1 - 4j])
# These are searched for, or built by another library, when read. No file holds them.
_NOT_STORED = {"peak", "decay_rate", "decay_certificate", "port_hamiltonian", "Fit.system"}


def interface(release):
    return json.loads((RELEASES[release] / "interface.json").read_text())


def parameters(function):
    """Each parameter as "name", or "name=default", grouped by how it can be passed."""
    groups = {}
    for p in inspect.signature(function).parameters.values():
        default = "" if p.default is p.empty else f"={p.default!r}"
        groups.setdefault(p.kind.name.lower(), []).append(p.name + default)
    return groups


def attributes(cls):
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return {*dir(cls), *(field.name for field in fields)}


def flags():
    """For each command, its arguments in order, and each flag's count of values and default."""
    actions = build_parser()._actions
    (commands,) = (a.choices for a in actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: {"arguments": [a.metavar for a in command._actions if not a.option_strings]}
        | {flag: f"{a.nargs} {a.default!r}" for a in command._actions for flag in a.option_strings}
        for name, command in commands.items()
    }


def run(line):
    """The exit status of a command line, and its standard output, decoded if it is JSON."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()):
        status = int(main(line.split()))
    text = out.getvalue()
    return status, json.loads(text) if text and "--json" in line else None


def json_types(value, path="$"):
    """The type of the value at each path into a JSON document."""
    if isinstance(value, dict):
        parts = [json_types(item, f"{path}.{key}") for key, item in value.items()]
    else:
        # Only the lists of results have keys in them. How many notes there are may change.
        items = value if isinstance(value, list) else []
        parts = [json_types(item, f"{path}[]") for item in items if isinstance(item, dict)]
    return {path: type(value).__name__} | {key: kind for p in parts for key, kind in p.items()}


def contents(value, classes):
    """All that can be read from a value, by the attributes that `classes` lists for its type."""
    kind = type(value).__name__
    if isinstance(value, Enum):
        return {"type": kind, "value": value.value}
    if isinstance(value, Exception):
        return {"type": kind, "message": str(value)}
    if kind in ("Line", "Circle"):
        return {"type": kind, "text": str(value)}
    if kind not in classes:
        return value._asdict() if hasattr(value, "_asdict") else value
    found = {"type": kind}
    for name in classes[kind]["attributes"]:
        if not _NOT_STORED & {name, f"{kind}.{name}"}:
            # J, R and Q raise AttributeError where they do not exist.
            found[name] = contents(getattr(value, name, "absent"), classes)
    if "excess" in classes[kind]["methods"]:
        found |= {"text": str(value), "excess": value.excess(_PROBES)}
    if isinstance(value, Mapping | Sequence):
        items = value.items() if isinstance(value, Mapping) else enumerate(value)
        found["keys"] = tuple(value) if isinstance(value, Mapping) else len(value)
        found["items"] = {key: contents(item, classes) for key, item in items}
    return found
