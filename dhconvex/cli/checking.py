"""The commands that judge a matrix as it is: certify and verify."""

import math
import warnings
from argparse import Namespace

from .. import certification
from ..errors import InputError
from ..io import load_matrix
from ..proof.certificate import load_certificate
from ..proof.verdict import Verdict
from ..regions import HalfPlane
from .outputs import check_outputs
from .reading import read_region
from .reply import Reply, Status, growth_bound
from .wording import for_command_line

_STATUS = {
    Verdict.STABLE: Status.DONE,
    Verdict.MARGINAL: Status.DONE,
    Verdict.UNSTABLE: Status.UNSTABLE,
    Verdict.UNDECIDED: Status.UNDECIDED,
}


def certify(args: Namespace) -> Reply:
    check_outputs(args)
    A = load_matrix(args.file, args.variable)
    region = read_region(args) or HalfPlane()
    report = certification.certify(
        A, args.method, region, args.solver, margin=args.margin, max_time=args.max_time
    )
    if args.certificate is not None:
        if report.certificate is None:
            warnings.warn(
                f"Nothing is proven, so {args.certificate} was not written.", stacklevel=1
            )
        else:
            report.certificate.save(args.certificate)
    fields = {
        "verdict": report.verdict,
        "n": len(A),
        "region": str(region.shrunk(args.margin)),
        "growth_bound": growth_bound(report.certificate),
        "method": report.method,
        "fragile": report.fragile,
        "reason": for_command_line(report.reason),
    }
    return Reply(for_command_line(str(report)), fields, _STATUS[report.verdict])


def verify(args: Namespace) -> Reply:
    try:
        certificate = load_certificate(args.certificate)
    except InputError as error:
        if args.file.lower().endswith(".npz") and not args.certificate.lower().endswith(".npz"):
            raise InputError(f"{error} Give the matrix first, then the certificate.") from None
        raise
    A = load_matrix(args.file, args.variable)
    holds, claim = certificate.verify(A), certificate.verdict
    matrix = "the matrix" if args.file == "-" else args.file
    statement = f"{matrix} is {claim} for the region {certificate.region}"
    bound = growth_bound(certificate if holds else None)
    if not holds:
        text = (
            f"The certificate FAILS: it does not prove that {statement}.\n"
            "It may belong to another matrix, or the entries may have been rounded. "
            "dhconvex certify decides afresh."
        )
    elif claim is Verdict.UNSTABLE:
        text = f"The certificate holds, and proves INSTABILITY: {statement}."
    else:
        text = f"The certificate holds: {statement}."
        if math.isfinite(bound):
            text += f"\nIts growth bound is {bound:.3g}."
    fields = {
        "holds": holds,
        # A certificate that fails decides nothing, whatever it claims.
        "verdict": claim if holds else Verdict.UNDECIDED,
        "claim": claim,
        "n": len(A),
        "region": str(certificate.region),
        "growth_bound": bound,
    }
    return Reply(text, fields, _STATUS[claim] if holds else Status.UNSTABLE)
