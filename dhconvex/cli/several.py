"""Several matrices as one subject of a command: a family's members, and a descriptor pair."""

from argparse import Namespace
from functools import partial

from ..errors import InputError
from ..io import load_matrix
from ..io.members import load_members
from ..io.parts import load_plant, load_rectangle
from ..linalg.basics import Matrix
from .reading import input_files, load_flag, split_path


def read_members(args: Namespace) -> tuple[list[str], list[Matrix]]:
    """The names and the matrices: one from each of several files, or all that one file holds."""
    if is_pair(args):
        raise InputError("A family's members are plain matrices, so they can have no E.")
    input_files(args)
    if args.more:
        members = [(text, _member(text, args.variable)) for text in (args.file, *args.more)]
    else:
        path, variable = split_path(args.file)
        members = load_members(path, variable or args.variable)
    first, n = members[0][0], len(members[0][1])
    for name, A in members:
        if len(A) != n:
            raise InputError(f"{name} is {len(A)} by {len(A)}, but {first} is {n} by {n}.")
    return [name for name, _ in members], [A for _, A in members]


def is_pair(args: Namespace) -> bool:
    return args.descriptor or args.E is not None


def read_pair(args: Namespace) -> tuple[Matrix, Matrix]:
    """FILE's A, with the E that --E names, or else the one beside it."""
    input_files(args)
    own = load_plant(args.file, args.variable, "E")
    E = load_flag(args.E, "--E", partial(load_rectangle, usual="E"))
    if E is None and "E" not in own:
        name = "Standard input" if args.file == "-" else args.file
        raise InputError(f"{name} holds no E beside its A. Name one with --E PATH, or PATH:NAME.")
    return own["A"], own["E"] if E is None else E


def read_model(args: Namespace) -> tuple[Matrix, Matrix | None]:
    """FILE's matrix, and an E if a flag asks for one."""
    return read_pair(args) if is_pair(args) else (load_matrix(args.file, args.variable), None)


def _member(text: str, usual: str | None) -> Matrix:
    path, variable = split_path(text)
    return load_matrix(path, variable or usual)
