"""How far our tables agree with the paper's."""

from .. import published
from ..runs import Record
from .markdown import cell, table
from .names import NAMES, duration
from .results import Study

# A cell agrees when it is at most this far above, or this far below, the paper's.
_ABOVE, _BELOW = 0.03, 0.10
# A rival that works gets below this on Grcar 10. One that stalls ends near 4.
_RIVAL_BOUND = 3.45


def paper_error(record: Record) -> float:
    return published.error(record.run.n, record.run.type, record.run.label)


def paper_iterations(record: Record) -> int:
    return published.iterations(record.run.n, record.run.type, record.run.label)


def agrees(record: Record) -> bool:
    return record.done and -_BELOW <= _difference(record) <= _ABOVE


def _difference(record: Record) -> float:
    return record.error / paper_error(record) - 1


def _versus(record: Record) -> str:
    text = f"{record.error:.3f} / {paper_error(record):.2f} ({_difference(record):+.1%})"
    return text if agrees(record) else f"**{text}, outside**"


def _grid(study: Study) -> str:
    labels = study.values("label")
    rows = (
        [case.matrix, *(cell(case.one(label=label), _versus) for label in labels)]
        for case in study.cases()
    )
    return table(["Ours / paper", *(NAMES[label] for label in labels)], rows)


def check(tables: Study) -> list[str]:
    """The cells of the paper's own methods on the matrices that are not random."""
    cells = tables.where(type=published.FIXED_TYPES, label=published.OWN_METHODS)
    inside, gaps = sum(map(agrees, cells)), len(cells.gaps)
    cut = sum(r.stop_reason == "max_time" and r.iterations < paper_iterations(r) for r in cells)
    caveat = (
        f"**The time limit stopped {cut} of the runs short of the paper's iteration count, so "
        "expect differences here and in the claims.** The project's `paper_figures` folder has "
        "runs of full length."
    )
    tally = (
        f"**{inside} of {len(cells)} cells agree**; "
        f"{len(cells) - inside - gaps} are outside and {gaps} have no result"
    )
    return [
        *([caveat] if cut else []),
        f"Types 1 and 2 are the paper's own matrices. A cell agrees when our error is at most "
        f"{_ABOVE:.0%} above and {_BELOW:.0%} below the paper's, which is printed to two decimals. "
        f"For BCD, Grad and FGM, {tally if gaps < len(cells) else 'no cell has a result yet'}.",
        _grid(cells),
    ]


def differences(tables: Study) -> list[str]:
    """The rivals' cells, and every run that made fewer iterations than the paper's."""
    rivals = tables.where(type=published.FIXED_TYPES, label=published.RIVALS)
    grcar = "; ".join(
        f"{NAMES[record.run.label]} {cell(record, _against_bound)}"
        for record in rivals.where(n=10, type=2)
    )
    return [
        "SuccConv and BFGS are reimplementations, so they need not follow the originals' paths. "
        f"{sum(map(agrees, rivals))} of their {len(rivals.done)} finished cells lie in the same "
        f"band. On Grcar 10 a working rival ends below {_RIVAL_BOUND}: {grcar}.",
        _grid(rivals),
        "Types 3 and 4 are random, and the paper's draws are unknown. Ours use seed 0, so those "
        "rows compare in pattern only.",
        *_short_runs(tables.where(label=published.METHODS).done),
    ]


def _against_bound(record: Record) -> str:
    return f"{record.error:.3f}, {'below' if record.error < _RIVAL_BOUND else '**not below**'}"


def _short_runs(study: Study) -> list[str]:
    short = [record for record in study if record.iterations < paper_iterations(record)]
    sentence = f"{len(short)} of {len(study)} runs made fewer iterations than the paper's."
    reasons = {"max_time": "time limit", "finished": "the method found no further descent"}
    rows = [
        [
            Study([record]).matrix,
            NAMES[record.run.label],
            f"{record.iterations:,} / {paper_iterations(record):,}",
            duration(record.seconds),
            reasons.get(record.stop_reason, record.stop_reason),
        ]
        for record in short
    ]
    header = ["Matrix", "Method", "Iterations, ours / paper", "Time", "Stopped by"]
    return [sentence, table(header, rows)] if rows else [sentence]
