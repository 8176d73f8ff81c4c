"""The members of a family that one file holds."""

import re
from dataclasses import replace

import numpy as np

from ..linalg.basics import Matrix
from .load import checked, numbers, variables_of, warn_of_notes
from .model_hints import note_neighbours
from .source import Source, open_source
from .variables import Variable, is_square, listing, opened


def load_members(path: str, variable: str | None) -> list[tuple[str, Matrix]]:
    """With their names: the A of each model in the file, or else each of its square matrices.

    `variable` narrows the choice to a struct, a cell array, or a NumPy stack of shape (k, n, n).
    """
    with open_source(path) as source, np.errstate(all="ignore"):
        variables = opened(list(variables_of(source)))
        if source.read(6).startswith((b"PK", b"\x93NUMPY")):
            variables = [layer for v in variables for layer in _layers(v)]
        inside = [v for v in variables if variable is None or _is_within(v.name, variable)]
        members = [v for v in inside if v.name.endswith(".A")]
        members = members or [v for v in inside if v.fault or is_square(v.shape)]
        if not members and (stacks := [v for v in inside if len(v.shape) > 2]):
            raise source.error(
                f"holds {listing(stacks)} with more than two axes. Save the members one by one, "
                "in a cell array, or as a NumPy array of shape (k, n, n)."
            )
        if not members:
            where = "" if variable is None else f" in {variable!r}"
            raise source.error(
                f"has no square matrix{where}, so the family is empty. "
                f"It holds {listing(variables) or 'nothing'}."
            )
        if skipped := [v for v in inside if not any(v is member for member in members)]:
            source.note(f"skipped {listing(skipped)}")
        found = [(v.name or source.name, _read(source, variables, v)) for v in members]
    warn_of_notes(source)
    return found


def _is_within(name: str, owner: str) -> bool:
    return bool(re.match(rf"{re.escape(owner)}(?:$|[.({{\[])", name))


def _layers(stack: Variable) -> list[Variable]:
    if len(stack.shape) != 3 or stack.load is None or not is_square(stack.shape[1:]):
        return [stack]
    return [
        replace(stack, name=f"{stack.name}[{k}]", shape=layer.shape, load=layer.copy)
        for k, layer in enumerate(stack.load())
    ]


def _read(source: Source, variables: list[Variable], member: Variable) -> Matrix:
    if member.fault:
        raise member.fault
    source.notes += member.notes
    note_neighbours(source, variables, member)
    return numbers(source, checked(source, member))
