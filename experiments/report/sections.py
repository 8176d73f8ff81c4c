"""The report's section on each study, as lists of Markdown blocks."""

from collections import Counter
from statistics import fmean, median, stdev

from .. import published
from ..runs import Record
from .agreement import paper_error, paper_iterations
from .markdown import cell, figure, table
from .names import NAMES, duration, type_name
from .results import Results, Study


def tables(results: Results) -> list[str]:
    blocks = [
        "Each cell gives the final error and, in brackets, the iterations and time. The nearest of "
        "the paper's five methods is in bold. They report their raw last iterate (BFGS its best "
        "stable one), with no proof. `auto` is not in the paper, and its answers are proven stable."
    ]
    labels = ("initial", *published.METHODS, "auto")
    for n in results["tables"].values("n"):
        rows = []
        for case in results["tables"].where(n=n).cases():
            records = [case.one(label=label) for label in labels]
            rows.append(
                [type_name(records[0].run.type), "ours", *(_ours(r, case) for r in records)]
            )
            rows.append(["", "paper", *map(_paper, records[:-1]), ""])
        blocks += [
            f"### n = {n}",
            table(["Matrix", "", *(NAMES[label] for label in labels)], rows),
            figure(f"convergence_n{n}", "Error against time. A marker ends each run."),
        ]
    return blocks


def _ours(record: Record, case: Study) -> str:
    if not record.done or record.run.label == "initial":
        return cell(record, _error)
    five = case.where(label=published.METHODS)
    best = not five.gaps and record is five.nearest()
    return (f"**{_error(record)}**" if best else _error(record)) + _effort(record)


def _effort(record: Record) -> str:
    return f" ({record.iterations:,}; {duration(record.seconds)})"


def _paper(record: Record) -> str:
    if record.status == "not run":
        return "*not run*"
    count = paper_iterations(record)
    return f"{paper_error(record):.2f}" + (f" ({count:,})" if count else "")


def _error(record: Record) -> str:
    return f"{record.error:.3f}"


def eigenvalues(results: Results) -> list[str]:
    def leftmost(record: Record) -> str:
        return ", ".join(f"{real:.2f}" for real, _ in sorted(record.eigenvalues)[:3])

    rows = [
        [NAMES[r.run.label], *(cell(r, show) for show in (_error, _abscissa, leftmost))]
        for r in results["tables"].where(n=10, type=1, label=published.RANDOM_METHODS)
    ]
    return [
        figure("eigenvalues", "The eigenvalues of A and of three answers, for type 1 and n = 10."),
        table(["Method", "Error", "Computed abscissa", "Three lowest real parts"], rows),
        "In the paper FGM's answer has two eigenvalues far to the left and the rivals' one each, "
        "and the rivals' abscissas are 1e-7 and 1e-10.",
    ]


def _abscissa(record: Record) -> str:
    return f"{record.abscissa:.1e}"


def random(results: Results) -> list[str]:
    rows, profile = [], results.profile
    for type in published.RANDOM_TYPES:
        whole = [case for case in results["random"].where(type=type).cases() if not case.gaps]
        wins = Counter(case.nearest().run.label for case in whole)
        for method, (won, mean, spread) in published.RANDOM_STUDY[type].items():
            errors = [case.one(label=method).error for case in whole]
            ours = f"{fmean(errors):.2f} ({stdev(errors):.2f})" if len(whole) > 1 else "*missing*"
            counts = [f"{wins[method]} of {len(whole)}", f"{won} of 100"]
            rows.append(
                [type_name(type), NAMES[method], *counts, ours, f"{mean:.2f} ({spread:.2f})"]
            )
    header = ["Matrices", "Method", "Wins", "Paper's wins", "Mean error (sd)", "Paper's mean (sd)"]
    return [
        f"{profile.random_matrices} matrices of each type with n = {published.RANDOM_SIZE}, from "
        f"seeds 0 upwards. Each method gets {profile.random_seconds:g} s a matrix, where the "
        f"paper's limit at this size is {published.TIME_LIMITS[published.RANDOM_SIZE]:g} s. "
        "A matrix counts once all three runs on it are done.",
        table(header, rows),
        figure("random", "The share of matrices on which a method is within a factor of the best."),
    ]


def head_to_head(results: Results) -> list[str]:
    def outcome(record: Record) -> str:
        return _error(record) + _effort(record) + _dagger(record)

    def catch_up(case: Study) -> str:
        exact = case.where(method="bcd-sdp")
        if exact.gaps:
            return "*missing*"
        target = exact.nearest().error
        return cell(case.one(label="fgm"), lambda fgm: duration(fgm.seconds_to(target)))

    study = results["head-to-head"]
    labels = study.values("label")
    rows = [
        [case.matrix, *(cell(case.one(label=label), outcome) for label in labels), catch_up(case)]
        for case in study.cases()
    ]
    return [
        "Exact BCD solves each subproblem as an SDP through CVXPY; its time includes compiling "
        "the two models. The first-order runs are those of the tables. Each cell gives the final "
        "error, with the iterations and the time in brackets. An iteration of BCD is a round of "
        "both subproblems.",
        table(["Matrix", *(NAMES[label] for label in labels), "FGM passes exact BCD after"], rows),
        *_footnote(study),
        figure("head_to_head_time", "Error against time."),
        figure("head_to_head_iterations", "Error against iterations."),
        figure("head_to_head_eigenvalues", "Where each method puts the eigenvalues."),
    ]


def _dagger(record: Record) -> str:
    return " †" if record.notes else ""


def _footnote(study: Study) -> list[str]:
    text = (
        "† The solver left a note, listed at the end of this page. When one SDP solver fails on a "
        "subproblem, the run tries again and may use the other, and its figures include that work."
    )
    return [text] if any(record.notes for record in study) else []


def scaling(results: Results) -> list[str]:
    def cost(record: Record) -> str:
        return f"{duration(record.step_seconds)}; {record.peak_mb:,.0f} MB{_dagger(record)}"

    study = results["scaling"]
    labels = study.values("label")
    rows = [
        [n, *("".join(cell(r, cost) for r in study.where(n=n, label=label)) for label in labels)]
        for n in sorted(study.values("n"))
    ]
    return [
        "The mean time of an iteration after the first, and the peak resident memory of a new "
        "process that made only that run, on a Gaussian matrix. The memory includes Python and its "
        "libraries; [scaling.csv](scaling.csv) gives that share, and how many iterations were "
        "timed. The rounds of BCD are early ones, and later rounds may cost more. An empty cell is "
        "outside the budget.",
        table(["n", *(NAMES[label] for label in labels)], rows),
        *_footnote(study),
        figure("scaling", "Time per iteration and peak memory against n."),
    ]


def starts(results: Results) -> list[str]:
    def journey(runs: Study) -> str:
        if runs.gaps:
            return f"*{next(iter(runs.gaps)).status}*"
        first, ends = median(r.curve["error"][0] for r in runs), [r.error for r in runs]
        spread = f" ({min(ends):.3f} to {max(ends):.3f})" if len(ends) > 1 else ""
        return f"{first:.3f} → {median(ends):.3f}{spread}"

    study = results["starts"]
    inits = study.values("init")
    rows = [[c.matrix, *(journey(c.where(init=init)) for init in inits)] for c in study.cases()]
    return [
        "FGM's first and last error from each start. For the random starts "
        f"({results.profile.random_starts} a matrix) these are medians, with the ends' range.",
        table(["Matrix", *(init.capitalize() for init in inits)], rows),
        figure("starts", "FGM's error against iterations from each start, cut off at the top."),
    ]


def auto(results: Results) -> list[str]:
    rows, nearer = [], []
    for case in results["tables"].cases():
        own, five = case.one(label="auto"), case.where(label=published.METHODS)
        row = [case.matrix, cell(own, _error), cell(own, lambda r: duration(r.seconds))]
        row.append(cell(own, lambda r: f"{r.growth_bound:.1e}"))
        if five.gaps:
            rows.append([*row, "*missing*", "*missing*"])
            continue
        best = five.nearest()
        rows.append([*row, f"{_error(best)} ({NAMES[best.run.label]})", duration(best.seconds)])
        if own.done:
            nearer.append(own.error < best.error)
    header = ["Matrix", NAMES["auto"], "Time", "Growth bound", "Nearest of the five", "Its time"]
    return [
        "`auto` is this toolkit's default method. Its time includes proving the answer "
        f"stable. It ends nearer than all five of the paper's methods on {sum(nearer)} of the "
        f"{len(nearer)} matrices with results for all six. The growth bound is the certificate's "
        "bound on ‖exp(Xt)‖₂: a nearer answer may have far larger transients.",
        table(header, rows),
        figure("auto", "The least error so far, cut off at the top. A star is the proven answer."),
    ]
