"""From a run, however it ended, to the nearest answer that can be proven."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ..errors import SolveError, spelled
from ..linalg.basics import EPS, norm
from ..problem import Candidate, Problem
from ..proof.certificate import Certificate
from ..proof.check.basis import proves_inside
from ..proof.finish import COSTLY_FROM, Answer, move_and_prove, tightened
from ..proof.sensitive import SECTIONS, exactly_proven, hangs_on_rounding
from ..proof.verdict import Verdict
from .protocol import Log, Method

# Users are told when proving the answer adds more than this fraction to its distance.
_NOTABLE_COST = 0.01
# A proof's own margin adds about 1e-7 to the distance, so a smaller lead is not worth a proof.
_LEAST_LEAD = 1e-6


def conclude(
    problem: Problem,
    method: Method,
    found: Sequence[Candidate],
    init: Candidate | None,
    input_is_stable: bool,
    log: Log,
) -> Answer:
    """The best of what the run has `found`, the method's fallbacks, and a stable `init`."""
    answers = [answer for candidate in found if (answer := method.finish(problem, candidate))]
    if method.has_own_objective:
        if not answers:
            raise SolveError(_nothing_found(problem, log))
        if (evaluate := method.evaluate) is not None:
            with suppress(SolveError):
                return min(answers, key=lambda answer: evaluate(answer.X))
        return answers[0]

    best = min(answers, key=lambda answer: problem.value(answer.X), default=None)
    fallbacks = [] if _beats_every_fix(problem, best) else method.fallbacks(problem)
    if problem.max_peak is not None:
        fallbacks = [*fallbacks, Candidate(problem.max_peak.mirror, proven=True)]
    for candidate in fallbacks:
        best = move_and_prove(problem, candidate, _value(problem, best) * (1 - _LEAST_LEAD)) or best
    if fallbacks:
        best = exactly_proven(problem, [*found, *fallbacks], best) or best
    limit = math.nextafter(_value(problem, best), 0)
    if init is not None and (kept := move_and_prove(problem, replace(init, proven=True), limit)):
        if _value(problem, best) > (1 + _NOTABLE_COST) * _value(problem, kept):
            start = spelled("init")
            log.note(f"{method.name} found nothing nearer than {start}, so {start} is the answer.")
        best, found = kept, [init]
    if best is None:
        raise SolveError(_nothing_found(problem, log))

    # A stable input may meet max_growth after all, with the better basis that the search found.
    T = best.certificate.T
    if input_is_stable and T is not None and proves_inside(problem.A, T, problem.region):
        return Answer(problem.A, Certificate(Verdict.STABLE, problem.region, T=T))
    _note_the_price(problem, found[0], best, log)
    return tightened(problem, best)


def _beats_every_fix(problem: Problem, answer: Answer | None) -> bool:
    """Whether a large answer is so near that the usual fixes need not be formed.

    They keep the Schur vectors, so each changes A by at least as much as it moves the eigenvalues.
    """
    if problem.n < COSTLY_FROM or not problem.is_plain:
        return False
    return _value(problem, answer) < (1 - _NOTABLE_COST) * norm(problem.excess.clip(min=0))


def _value(problem: Problem, answer: Answer | None) -> float:
    return math.inf if answer is None else problem.value(answer.X)


def _note_the_price(problem: Problem, iterate: Candidate, answer: Answer, log: Log) -> None:
    raw, final = problem.value(iterate.X), problem.value(answer.X)
    if raw > 0 and final > (1 + _NOTABLE_COST) * raw:
        log.note(f"Making the best iterate provably stable took it from {raw:.6g} to {final:.6g}.")
    is_exact = answer.certificate.T is None and answer.certificate.verdict is Verdict.STABLE
    if is_exact:
        log.note(
            "Only exact arithmetic proves this answer, so no growth bound comes with it, and its "
            "computed eigenvalues may lie outside the region."
        )
    is_far = norm(problem.A - answer.X) > EPS**0.5 * norm(problem.A)
    if problem.variables.companion and (is_exact or is_far) and hangs_on_rounding(problem):
        price = ", and much of this distance may be the price of a proof" if is_far else ""
        log.note(SECTIONS.format(price))


def _nothing_found(problem: Problem, log: Log) -> str:
    sentences = [f"The search found no matrix with {problem.region} that could be proven."]
    if problem.variables.limits is not None:
        sentences.append(
            f"None may exist within the bounds: widen them, or raise {spelled('starts')}."
        )
    elif problem.variables.is_restricted:
        advice = f"free more, or raise {spelled('starts')}"
        sentences.append(f"None may exist with only these entries free: {advice}.")
    if problem.max_peak is not None:
        option = spelled("max_growth", "auto")
        sentences.append(
            f"{option} allows a peak of {problem.max_peak.peak:.3g}: a larger number may help."
        )
    elif problem.max_growth is not None:
        sentences.append(f"A larger {spelled('max_growth')} may help.")
    return " ".join(sentences + log.notes)
