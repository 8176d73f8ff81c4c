"""Matrices that go with A: a plant's B, C and D, a gain, a mask on it, and bounds."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..adapters.arrays import as_array
from ..linalg.basics import Matrix
from .load import checked, find, numbers, variables_of, warn_of_notes
from .model_hints import ADVICE
from .source import Source, open_source
from .variables import Variable, choose, only_one, within_reach


def load_plant(path: str, variable: str | None, wanted: Iterable[str]) -> dict[str, Matrix]:
    """A, and those of the `wanted` letters that the file holds beside it, as sys.B beside sys.A."""
    with open_source(path) as source, np.errstate(all="ignore"):
        beside = replace(source, is_square=False, notes=[])
        variables = within_reach(list(variables_of(beside)), variable)
        # Naming A spares the note that the rest was skipped.
        named = [v.name for v in variables if v.name.split(".")[-1] == "A"]
        variable = named[0] if variable is None and len(named) == 1 else variable
        state = find(source, variable, is_pair="E" in wanted)
        plant = {"A": numbers(source, state)}
        own, beside = state.name.split(".")[-1], replace(beside, notes=source.notes)
        for letter in wanted if own in ("A", "a") else "":
            name = state.name[:-1] + (letter if own == "A" else letter.lower())
            # MATLAB's [] stands for a part that the model lacks.
            if any(v.name == name and 0 not in v.shape for v in variables):
                plant[letter] = _read(beside, variables, name)
        # A time step that was read needs no warning.
        source.notes[:] = [x for x in source.notes if x.removesuffix(f" {ADVICE}") not in plant]
    warn_of_notes(source)
    return plant


def is_saved_in_discrete_time(path: str) -> bool:
    """Whether `save_model` wrote this file, with a time step."""
    with open_source(path) as source, np.errstate(all="ignore"):
        source.is_square = False
        variables = list(variables_of(source))
        if not {"A", "B", "dt", "format_version"} <= {v.name for v in variables}:
            return False
        dt = _read(source, variables, "dt")
    return dt.size == 1 and bool(dt.real > 0)


def load_rectangle(path: str, variable: str | None, usual: str) -> Matrix:
    """The variable asked for, else the one with the `usual` name, else the only one."""
    with open_source(path) as source, np.errstate(all="ignore"):
        source.is_square = False
        variables = within_reach(list(variables_of(source)), variable or usual)
        matrix = _read(source, variables, variable or only_one(source, variables, usual))
    warn_of_notes(source)
    return matrix


def load_bound(path: str, variable: str | None) -> Matrix:
    """Like `load_matrix`, but an entry may be infinite."""
    with open_source(path) as source, np.errstate(all="ignore"):
        matrix = numbers(source, find(source, variable), as_array)
    warn_of_notes(source)
    return matrix


def _read(source: Source, variables: list[Variable], name: str) -> Matrix:
    return numbers(source, checked(source, choose(source, variables, name)), as_array)
