"""What dhconvex verify reads from its files, for each kind of certificate."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..adapters.systems import state_matrix
from ..linalg.basics import Matrix
from ..proof.certificate import Certificate
from ..proof.check.basis import proves_inside
from ..proof.verdict import Verdict
from .coefficients import has_coefficients, read_coefficients, refuse_with_coefficients
from .feedback import read_closed_loop
from .passivating import load_system
from .reading import refuse_flags
from .several import read_members, read_pair


@dataclass(frozen=True)
class Subject:
    """What `Certificate.verify` takes, with its name in a message and its number of states.

    A matrix that was computed has a `radius`, which bounds the rounding of each entry.
    """

    value: Any
    name: str
    size: int
    radius: Matrix | None = None

    def is_proven_by(self, certificate: Certificate) -> bool:
        if self.radius is None or not self.radius.any():
            return certificate.verify(self.value)
        # Only a basis's proof extends to the matrices about this one.
        if certificate.verdict is not Verdict.STABLE or certificate.T is None:
            return False
        return proves_inside(self.value, certificate.T, certificate.region, self.radius)


def refuse_others(args: Namespace, about: str, *used: str) -> None:
    """Refuse the arguments that name a part of another kind's subject."""
    parts = "more gain B C state descriptor E polynomial autoregression"
    others = (name for name in parts.split() if name not in used)
    refuse_flags(args, others, f"This certificate is about {about}, so {{}} cannot be used.")


def _matrix(args: Namespace) -> Subject:
    if has_coefficients(args):
        refuse_with_coefficients(args)
        model = read_coefficients(args)[0]
        name = "the model" if args.file == "-" else args.file
        return Subject(model, name, len(state_matrix(model)))
    refuse_others(args, "one matrix", "gain", "B", "C", "state")
    X, radius = read_closed_loop(args)
    name = "the matrix" if args.file == "-" else args.file
    return Subject(X, name if args.gain is None else "A - BKC", len(X), radius)


def _ports(args: Namespace) -> Subject:
    refuse_others(args, "a model's passivity")
    system = load_system(args)
    return Subject(system, "the model" if args.file == "-" else args.file, len(system[0]))


def _family(args: Namespace) -> Subject:
    refuse_others(args, "a family", "more")
    names, members = read_members(args)
    return Subject(members, f"the family {{{', '.join(names)}}}", len(members[0]))


def _pair(args: Namespace) -> Subject:
    refuse_others(args, "a descriptor pair", "descriptor", "E")
    A, E = read_pair(args)
    name = "the pair" if args.file == "-" else f"the pair of {args.file} and {args.E or 'its E'}"
    return Subject((A, E), name, len(A))


# By the certificate's kind.
SUBJECTS: dict[str, Callable[[Namespace], Subject]] = {
    "matrix": _matrix,
    "impedance": _ports,
    "scattering": _ports,
    "family": _family,
    "switching": _family,
    "pair": _pair,
}
