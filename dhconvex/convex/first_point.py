"""The search for a formulation's first iterate, and the reason if there is none."""

from ..errors import SolveError, spelled
from ..linalg.basics import Matrix
from . import backend
from .acceptance import Accepted, holds
from .fitting import LARGEST_RADIUS, RADIUS_RATIO, SLACKS, SMALLEST_RADIUS, WORST_START, Fitter

_SEARCH_ROUNDS = 100


def first_point(run: Fitter) -> Accepted:
    """If the start's Q admits no X, move Q so as to raise the region's slack above zero."""
    T, radius = _allowed(run, run.start_basis()), LARGEST_RADIUS
    here = run.most_slack(run.problem.A, T)
    troubles = dict(run.troubles)
    if point := run.fit(T, SLACKS[0]):
        return point
    if here is None:
        run.troubles = troubles
        fixed = " and keeps the fixed entries" if run.problem.variables.is_restricted else ""
        held_too = " and the values in with_q" if run.blocks.held.with_q else ""
        raise _no_start(
            run,
            "The (J, R) block is infeasible for the first Q: a checked dual solution shows "
            f"that with this Q{held_too} no X meets the constraints{fixed}, stable or not. "
            f"Loosen them, or if they involve v.J, v.R or v.Q, try another {spelled('init')}.",
        )
    for _ in range(_SEARCH_ROUNDS):
        if radius < SMALLEST_RADIUS:
            break
        slack, X, held = here
        run.blocks.held.hold(held)
        if slack > -SLACKS[0] and (point := run.fit(T, min(SLACKS[0], max(slack, 0) / 2))):
            return point
        troubles = dict(run.troubles) if slack > SLACKS[0] else {}
        run.troubles.clear()
        run.blocks.move_to(X, T, 0.0, radius)
        if run.solve(run.proposer.search).has_values:
            new = run.proposed(T)
            there = run.most_slack(X, new)
            if there and not run.troubles and there[0] > slack + SLACKS[0]:
                T, here, radius = new, there, min(radius * RADIUS_RATIO, LARGEST_RADIUS)
                continue
        run.troubles |= troubles
        radius /= RADIUS_RATIO**2
    if here[0] > SLACKS[0]:
        raise _no_start(
            run,
            "No solution of the (J, R) block was accurate enough to count as a stable matrix "
            "that meets the constraints. Scale the model nearer to 1, or try the other solver.",
        )
    found_none = (
        f"A local search found no matrix with {run.problem.region} that meets the constraints"
    )
    raise _no_start(
        run,
        f"{found_none}. One may still exist: pass it as {spelled('init')}, or loosen them.",
        f"{found_none} before it had to stop",
    )


def _no_start(run: Fitter, otherwise: str, what: str = "No first point was found") -> SolveError:
    """The clock or the solver's trouble, if there was any, is the cause."""
    if run.setup.time_left() == 0:
        return SolveError(
            f"{spelled('max_time')} ran out before the (J, R) block had a feasible point."
        )
    if run.troubles:
        return SolveError(
            f"{what}: {backend.in_words(run.troubles)}. It may help to scale A, the "
            "constraints and your own variables nearer to 1."
        )
    return SolveError(otherwise)


def _allowed(run: Fitter, T: Matrix) -> Matrix:
    """T, moved if it breaks a constraint on Q alone, which the (J, R) block cannot mend."""
    blocks = run.blocks
    blocks.move_to(run.problem.A, T, 0.0)
    if all(holds(c, blocks) for c in blocks.jr.constraints if not c.variables()):
        return T
    # Only without the floor does a failure say something of every Q.
    for floor in 1 / WORST_START, 0.0:
        run.troubles.clear()
        outcome = run.solve(blocks.nearest_allowed_q(floor), check=True)
        if outcome.has_values and not run.troubles:
            return run.proposed(T)
    within = "" if run.problem.max_growth is None else f" and {spelled('max_growth')}"
    within += " and on the variables in with_q" if blocks.held.with_q else ""
    raise _no_start(
        run,
        "The Q block is infeasible: a checked dual solution shows that no positive definite Q "
        f"meets the constraints on v.Q{within}. Loosen them.",
    )
