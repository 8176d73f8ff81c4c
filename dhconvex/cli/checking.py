"""The commands that judge a matrix as it is: certify and verify."""

import math
from argparse import Namespace

from .. import certification
from ..adapters.scalars import as_number, warn_caller
from ..errors import InputError
from ..io import load_matrix
from ..proof.certificate import load_certificate
from ..proof.report import growth_in_words
from ..proof.verdict import Verdict
from ..regions import HalfPlane, Region, lies_within
from . import passivating
from .outputs import check_outputs
from .reading import read_region
from .reply import Reply, Status, growth_bound
from .subjects import SUBJECTS

_STATUS = {
    Verdict.STABLE: Status.DONE,
    Verdict.MARGINAL: Status.DONE,
    Verdict.UNSTABLE: Status.UNSTABLE,
    Verdict.PASSIVE: Status.DONE,
    Verdict.NOT_PASSIVE: Status.UNSTABLE,
    Verdict.UNDECIDED: Status.UNDECIDED,
}


def certify(args: Namespace) -> Reply:
    if args.passive is not None:
        return passivating.certify(args)
    if args.dt is not None:
        raise InputError("--dt needs --passive. For stability, use --discrete.")
    check_outputs(args)
    A = load_matrix(args.file, args.variable)
    region = read_region(args) or HalfPlane()
    report = certification.certify(
        A, args.method, region, args.solver, margin=args.margin, max_time=args.max_time
    )
    if args.certificate is not None:
        if report.certificate is None:
            warn_caller(f"Nothing is proven, so {args.certificate} was not written.")
        else:
            report.certificate.save(args.certificate)
    fields = {
        "verdict": report.verdict,
        "n": len(A),
        "region": str(region.shrunk(args.margin)),
        "growth_bound": growth_bound(report.certificate),
        "method": report.method,
        "fragile": report.fragile,
        "reason": report.reason,
    }
    return Reply(str(report), fields, _STATUS[report.verdict])


def verify(args: Namespace) -> Reply:
    try:
        certificate = load_certificate(args.certificate)
    except InputError as error:
        if args.file.lower().endswith(".npz") and not args.certificate.lower().endswith(".npz"):
            raise InputError(f"{error} Give the matrix first, then the certificate.") from None
        raise
    subject = SUBJECTS[certificate.kind](args)
    claim, asked = certificate.verdict, _asked_region(args) or certificate.region
    # Stability carries over to a larger region, and instability to a smaller one.
    inner, outer = (
        (asked, certificate.region) if claim is Verdict.UNSTABLE else (certificate.region, asked)
    )
    is_implied = lies_within(inner, outer)
    holds = is_implied and subject.is_proven_by(certificate)
    statement = certificate._claim.statement(subject.name)
    bound = growth_bound(certificate if holds else None)
    if not is_implied:
        text = (
            f"The certificate FAILS for the region {asked}: it claims only that {statement}.\n"
            "dhconvex certify decides afresh."
        )
    elif not holds:
        text = (
            f"The certificate FAILS: it does not prove that {statement}.\n"
            "It may belong to another matrix, or the entries may have been rounded. "
            "dhconvex certify decides afresh."
        )
    else:
        emphasis = ", and proves INSTABILITY" if f" is {Verdict.UNSTABLE} " in statement else ""
        text = f"The certificate holds{emphasis}: {statement}."
        if asked != certificate.region:
            follows = "stable or marginal" if claim is Verdict.MARGINAL else claim
            text += f"\nSo it is {follows} for the region {asked}."
        if math.isfinite(bound):
            text += f"\nIts growth bound is {growth_in_words(certificate)}."
    fields = {
        "holds": holds,
        # A certificate that fails decides nothing, whatever it claims.
        "verdict": claim if holds else Verdict.UNDECIDED,
        "claim": claim,
        "kind": certificate.kind,
        "n": subject.size,
        "region": str(certificate.region),
        "growth_bound": bound,
    }
    return Reply(text, fields, _STATUS[claim] if holds else Status.UNSTABLE)


def _asked_region(args: Namespace) -> Region | None:
    region = read_region(args)
    if args.margin is None:
        return region
    return (region or HalfPlane()).shrunk(as_number(args.margin, "margin", least=0))
