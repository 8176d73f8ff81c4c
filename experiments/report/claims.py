"""The paper's nine claims, each judged from the records by a stated criterion.

The paper words its claims loosely, so the thresholds are ours. The report prints each beside the
figures that it is applied to.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

from .. import published
from ..runs import Record
from .names import NAMES, duration
from .results import Results, Study

# A claim about what is usual needs this share of the cases; so does a clear winner.
_MOST = 0.75
# "At first" is this share of the time that FGM ran.
_EARLY = 0.01
_RARE_RESTARTS = 0.001
_RARE_REJECTIONS = 0.05
# Starts that end this close are level.
_LEVEL = 0.001
# How much the cost of an interior-point round, in FGM steps, must grow, and to what.
_COST_GROWTH, _TOO_COSTLY = 5, 1000
_LARGE_N, _USABLE_STEP, _USABLE_MB, _USABLE_GAIN = 1000, 1.0, 1000, 0.1
_SMALL, _LARGE = (10, 20), (50, 100)

Finding = tuple[bool, str]


@dataclass(frozen=True)
class Claim:
    """`runs` picks the records that the claim rests on, and `test` weighs them."""

    words: str
    criterion: str
    runs: Callable[[Results], Study]
    test: Callable[[Study], Finding]

    def judge(self, results: Results) -> tuple[str, str]:
        """The verdict and the evidence."""
        study = self.runs(results)
        if not study:
            return "not judged", "This profile has no runs for it."
        if study.gaps:
            return (
                "not judged",
                f"{len(study.gaps)} of its {len(study)} runs are failed or missing.",
            )
        holds, evidence = self.test(study)
        return "supported" if holds else "not supported", evidence


def _fgm_leads(study: Study, score: Callable[[Record, Study], float], share: float) -> Finding:
    """Whether FGM scores strictly lowest on `share` of the matrices."""
    cases, losses = study.cases(), []
    for case in cases:
        scores = {record.run.label: score(record, case) for record in case.done}
        own = scores.pop("fgm")
        other = min(scores, key=scores.__getitem__)
        if scores[other] <= own:
            losses.append(f"{case.matrix} ({NAMES[other]} {scores[other]:.3f}, FGM {own:.3f})")
    return _tally("FGM leads", len(cases), losses, share)


def _tally(words: str, cases: int, losses: list[str], share: float) -> Finding:
    wins, exceptions = cases - len(losses), f" Not on {'; '.join(losses)}." if losses else ""
    return wins >= share * cases, f"{words} on {wins} of {cases} matrices.{exceptions}"


def _fgm_ends_nearest(study: Study) -> Finding:
    return _fgm_leads(study, lambda record, _: record.error, 1.0)


def _fgm_leads_early(study: Study) -> Finding:
    def early(record: Record, case: Study) -> float:
        return record.error_at(_EARLY * case.one(label="fgm").seconds)

    return _fgm_leads(study, early, _MOST)


def _no_clear_winner(study: Study) -> Finding:
    groups = {"the tables": study.where(keep="curve")}
    for type in published.RANDOM_TYPES:
        groups[f"random type {type}"] = study.where(keep="totals", type=type)
    holds, parts = True, []
    for name, group in groups.items():
        wins = Counter(case.nearest().run.label for case in group.cases())
        holds &= max(wins.values()) < _MOST * wins.total()
        parts.append(f"{name}: " + ", ".join(f"{NAMES[m]} {k}" for m, k in wins.most_common()))
    return holds, f"Wins in {'; in '.join(parts)}."


def _rare(study: Study, counter: str, limit: float) -> Finding:
    def rate(record: Record) -> float:
        return getattr(record, counter) / max(record.iterations, 1)

    worst = max(study, key=rate)
    total, steps = sum(getattr(r, counter) for r in study), sum(r.iterations for r in study)
    within = sum(rate(record) <= limit for record in study)
    return within == len(study), (
        f"{total:,} in {steps:,} steps; {within} of {len(study)} runs are within the limit. The "
        f"highest rate is {rate(worst):.3%} ({NAMES[worst.run.label]}, {Study([worst]).matrix})."
    )


def _identity_ends_nearest(study: Study) -> Finding:
    cases, losses = study.cases(), []
    for case in cases:
        ends = {
            init: median(r.error for r in case.where(init=init)) for init in case.values("init")
        }
        best = min(ends, key=ends.__getitem__)
        if ends["identity"] > (1 + _LEVEL) * ends[best]:
            losses.append(
                f"{case.matrix} ({best} {ends[best]:.3f}, identity {ends['identity']:.3f})"
            )
    return _tally("It does", len(cases), losses, _MOST)


def _sdp_and_fgm(results: Results) -> Study:
    """The smallest and largest n at which both were timed."""
    timed = Study(r for r in results["scaling"] if r.status != "done" or r.iterations > 1)
    both = timed.where(label=("bcd-clarabel", "fgm"))
    sizes = [n for n in both.values("n") if len(both.where(n=n)) == 2]
    return both.where(n=(min(sizes), max(sizes))) if sizes else Study([])


def _interior_point_costly(study: Study) -> Finding:
    costs, parts = [], []
    for n in sorted(study.values("n")):
        sdp, fgm = study.one(n=n, label="bcd-clarabel"), study.one(n=n, label="fgm")
        costs.append(sdp.step_seconds / fgm.step_seconds)
        parts.append(
            f"At n = {n} a round takes {duration(sdp.step_seconds)}, or {costs[-1]:,.0f} FGM steps."
        )
    return costs[-1] >= max(_COST_GROWTH * costs[0], _TOO_COSTLY), " ".join(parts)


def _usable_when_large(study: Study) -> Finding:
    record = study.one()
    start, step = record.curve["error"][0], record.step_seconds
    fits = step <= _USABLE_STEP and record.peak_mb <= _USABLE_MB
    return fits and record.error <= (1 - _USABLE_GAIN) * start, (
        f"A step takes {duration(step)} and the process peaks at {record.peak_mb:,.0f} MB. "
        f"{record.iterations} steps take the error from {start:.1f} to {record.error:.1f}."
    )


CLAIMS = (
    Claim(
        "FGM beats BCD and Grad everywhere",
        "FGM ends strictly nearer than both on every matrix of the tables.",
        lambda results: results["tables"].where(label=published.OWN_METHODS),
        _fgm_ends_nearest,
    ),
    Claim(
        "For n ≤ 20 no method wins clearly",
        f"No method ends nearest on {_MOST:.0%} or more of the matrices, in the tables for "
        "n ≤ 20 or in either type of the random study.",
        lambda results: Study(
            [*results["tables"].where(n=_SMALL, label=published.METHODS), *results["random"]]
        ),
        _no_clear_winner,
    ),
    Claim(
        "For n ≥ 50 FGM beats both rivals",
        "FGM ends strictly nearer than each rival that is run, on every matrix with n ≥ 50.",
        lambda results: results["tables"].where(n=_LARGE, label=("fgm", *published.RIVALS)),
        _fgm_ends_nearest,
    ),
    Claim(
        "FGM lowers the error fastest at first",
        f"After {_EARLY:.0%} of the time that FGM ran, its error is strictly the lowest of the "
        f"five on at least {_MOST:.0%} of the matrices.",
        lambda results: results["tables"].where(label=published.METHODS),
        _fgm_leads_early,
    ),
    Claim(
        "FGM almost never restarts",
        f"Restarts are at most {_RARE_RESTARTS:.1%} of the steps in every FGM run of the tables.",
        lambda results: results["tables"].where(label="fgm"),
        lambda study: _rare(study, "restarts", _RARE_RESTARTS),
    ),
    Claim(
        "The step 1/L is almost always accepted",
        f"Rejected trial steps are at most {_RARE_REJECTIONS:.0%} of the steps in every Grad and "
        "FGM run of the tables. A step that is shortened twice counts twice.",
        lambda results: results["tables"].where(label=("gradient", "fgm")),
        lambda study: _rare(study, "rejected_steps", _RARE_REJECTIONS),
    ),
    Claim(
        "The identity start ends nearest",
        f"It ends below, or within {_LEVEL:.1%} of, both the convex start and the median random "
        f"start on at least {_MOST:.0%} of the matrices.",
        lambda results: results["starts"],
        _identity_ends_nearest,
    ),
    Claim(
        "Interior-point subproblems become too costly as n grows",
        f"Counted in FGM steps, a round of BCD on Clarabel costs at least {_TOO_COSTLY:,} at the "
        f"largest n timed, and at least {_COST_GROWTH} times as many as at the smallest.",
        _sdp_and_fgm,
        _interior_point_costly,
    ),
    Claim(
        f"FGM is usable at n = {_LARGE_N:,}",
        f"On one core a step takes at most {_USABLE_STEP:g} s, the process needs at most "
        f"{_USABLE_MB:,} MB, and the timed steps lower the error by {_USABLE_GAIN:.0%} or more.",
        lambda results: results["scaling"].where(label="fgm", n=_LARGE_N),
        _usable_when_large,
    ),
)
