"""The commands that judge a matrix as it is: certify and verify."""

import math
from argparse import Namespace
from typing import Any

from .. import certification
from ..adapters.scalars import as_number
from ..adapters.systems import state_matrix
from ..errors import InputError
from ..family import certify_family
from ..linalg.ports import PORT_KINDS
from ..proof.certificate import load_certificate
from ..proof.report import Report, growth_in_words
from ..proof.verdict import Verdict
from ..regions import Disk, HalfPlane, Region, lies_within
from . import passivating
from .coefficients import has_coefficients, read_coefficients, refuse_with_coefficients
from .outputs import check_outputs, save_proof_and_plot
from .reading import read_region
from .reply import Reply, Status, growth_bound
from .several import is_pair, read_members, read_model
from .subjects import SUBJECTS
from .time_base import heed_region, settle_time_base


def certify(args: Namespace) -> Reply:
    if has_coefficients(args):
        refuse_with_coefficients(args)
    if args.passive is not None:
        if args.more or args.family or is_pair(args):
            raise InputError("--passive takes one model, with no E.")
        return passivating.certify(args)
    if args.dt is not None:
        raise InputError("--dt needs --passive. For stability, use --discrete.")
    check_outputs(args)
    settle_time_base(args)
    region = read_region(args) or _usual_region(args)
    report, text, own = (_of_family if args.more or args.family else _of_matrix)(args, region)
    save_proof_and_plot(args, report)
    fields = {
        "verdict": report.verdict,
        **own,
        "region": str(region.shrunk(args.margin)),
        "growth_bound": growth_bound(report.certificate),
        "method": report.method,
        "fragile": report.fragile,
        "reason": report.reason,
    }
    return Reply(text, fields, Status.of(report.verdict))


def _of_matrix(args: Namespace, region: Region) -> tuple[Report, str, dict[str, Any]]:
    """The report, its text, and the fields that depend on the subject."""
    try:
        A, E = (read_coefficients(args)[0], None) if has_coefficients(args) else read_model(args)
    except InputError as error:
        if error.option == "variable" and not has_coefficients(args):
            raise InputError(f"{error} --family takes them all.") from None
        raise
    report = certification.certify(
        A, args.method, region, args.solver, margin=args.margin, max_time=args.max_time, E=E
    )
    pair = {} if E is None else {"regular": report.regular, "index": report.index}
    return report, str(report), {"n": len(state_matrix(A)), **pair}


def _of_family(args: Namespace, region: Region) -> tuple[Report, str, dict[str, Any]]:
    names, members = read_members(args)
    report = certify_family(
        members, region, args.margin, args.solver, method=args.method, max_time=args.max_time
    )
    order = ", ".join(f"{k} is {name}" for k, name in enumerate(names, 1))
    fields = {name: getattr(report, name) for name in ("has_common_basis", "decay_rate")}
    text = f"{report}\n{'members':<16}{order}"
    return report, text, {"n": len(members[0]), "members": names, **fields}


def verify(args: Namespace) -> Reply:
    try:
        certificate = load_certificate(args.certificate)
    except InputError as error:
        if args.file.lower().endswith(".npz") and not args.certificate.lower().endswith(".npz"):
            raise InputError(f"{error} Give the matrix first, then the certificate.") from None
        raise
    heed_region(certificate.region)
    if args.margin is not None and certificate.kind not in PORT_KINDS:
        settle_time_base(args)
    subject = SUBJECTS[certificate.kind](args)
    claim, asked = certificate.verdict, _asked_region(args) or certificate.region
    # Stability carries over to a larger region, and instability to a smaller one.
    inner, outer = (
        (asked, certificate.region) if claim is Verdict.UNSTABLE else (certificate.region, asked)
    )
    # A product of members says nothing about continuous time.
    is_implied = lies_within(inner, outer) and (
        certificate.kind != "switching" or asked.is_discrete
    )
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
        emphasis = ", and proves INSTABILITY" if claim is Verdict.UNSTABLE else ""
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
    return Reply(text, fields, Status.of(claim) if holds else Status.UNSTABLE)


def _usual_region(args: Namespace) -> Region:
    return Disk() if args.autoregression else HalfPlane()


def _asked_region(args: Namespace) -> Region | None:
    region = read_region(args)
    if args.margin is None:
        return region
    return (region or _usual_region(args)).shrunk(as_number(args.margin, "margin", least=0))
