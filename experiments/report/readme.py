"""The README of an output folder."""

import json
from collections import Counter

from ..runs import Record
from . import agreement, sections
from .claims import CLAIMS
from .markdown import literal, table
from .names import NAMES
from .results import Results, Study

# A campaign that fails everywhere should not bury the report under its list.
_MOST_LISTED = 30


def readme(results: Results) -> str:
    parts = {
        "Agreement with the paper": agreement.check(results["tables"]),
        "The nine claims": _claims(results),
        "Tables and convergence": sections.tables(results),
        "Remaining differences": agreement.differences(results["tables"]),
        "Eigenvalues": sections.eigenvalues(results),
        "Random matrices": sections.random(results),
        "CVXPY head to head with FGM": sections.head_to_head(results),
        "Cost against n": sections.scaling(results),
        "Starting points": sections.starts(results),
        "The default method": sections.auto(results),
        "Budgets": _budgets(results),
        "Hardware and versions": _machines(results.planned.done),
        "Failed runs, missing runs and solver notes": _incidents(results.planned),
    }
    blocks = _opening(results)
    for title, content in parts.items():
        blocks += [f"## {title}", *content]
    return "\n\n".join(blocks) + "\n"


def _opening(results: Results) -> list[str]:
    name = results.profile.name
    return [
        f"# Reproduction: the `{name}` profile",
        "The experiments of N. Gillis and P. Sharma, *On computing the distance to stability for "
        "matrices using linear dissipative Hamiltonian systems*, run with dhconvex. Numbers marked "
        "as the paper's are quoted from it. Errors are Frobenius distances ‖A − X‖.",
        f"**{results.census()}.** This page, the figures and the CSV files, of which "
        "[results.csv](results.csv) holds the four tables, are generated from the runs in `runs/`. "
        "To rebuild them without solving:",
        f"```text\npython -m experiments --profile {name} --out THIS_FOLDER --redraw\n```",
    ]


def _claims(results: Results) -> list[str]:
    rows = []
    for number, claim in enumerate(CLAIMS, 1):
        verdict, evidence = claim.judge(results)
        rows.append([f"{number}. {claim.words}", f"**{verdict}**", claim.criterion, evidence])
    return [
        "The claims are the paper's and the criteria are ours. Each verdict is computed from this "
        "folder's runs, and so holds for the [budgets](#budgets) below and for our "
        "reimplementations of the rivals.",
        table(["Claim", "Verdict", "Criterion", "Evidence"], rows),
    ]


def _budgets(results: Results) -> list[str]:
    def by_size(limits: dict[int, float] | dict[int, int], unit: str) -> str:
        return ", ".join(f"{limit:,g} {unit} at n = {n}" for n, limit in limits.items())

    profile = results.profile
    counts = "The paper's iteration counts, capped at " if profile.counted else ""
    rounds = "The paper's rounds of BCD, capped at " if profile.counted else ""
    cap = "" if profile.auto_seconds is None else f", capped at {profile.auto_seconds:g} s"
    tables = results["tables"]
    studies = [
        (
            "Tables",
            counts + by_size(profile.table_seconds, "s"),
            Study(record for record in tables if record.run.method != "auto"),
        ),
        ("auto", f"Its defaults{cap}", tables.where(method="auto")),
        ("Random matrices", f"{profile.random_seconds:g} s", results["random"]),
        (
            "Exact BCD",
            rounds + by_size(profile.sdp_seconds, "s"),
            results["head-to-head"].where(method="bcd-sdp"),
        ),
        ("Cost against n", "The iterations in scaling.csv", results["scaling"]),
        ("Starting points", by_size(profile.start_steps, "steps"), results["starts"]),
    ]
    rows = [
        [name, budget, len(runs.done), f"{sum(r.seconds for r in runs.done) / 60:.1f}"]
        for name, budget, runs in studies
    ]
    return [
        table(["Study", "Budget of a run", "Runs done", "Core-minutes"], rows),
        "The paper's methods run with `tol=0, certify=False`. A step that has begun is completed, "
        "so a run can overshoot its time limit. Imports and a warm-up are off the "
        "clock. The paper's runs were made in MATLAB on a 2.5 GHz laptop, so equal iteration "
        "counts do not mean equal times here.",
    ]


def _machines(done: Study) -> list[str]:
    rows = []
    for text, count in Counter(json.dumps(record.machine) for record in done).most_common():
        machine = json.loads(text)
        memory = f", {machine['memory_gb']} GB" if machine["memory_gb"] else ""
        hardware = f"{machine['cpu']}, {machine['cores']} cores{memory}, {machine['system']}"
        software = [f"{name} {version}" for name, version in machine["versions"].items()]
        versions = ", ".join(software + machine["blas"])
        rows.append([count, literal(hardware), machine["blas_threads"], literal(versions)])
    return [table(["Runs", "Hardware", "BLAS threads a run", "Versions"], rows)]


def _incidents(planned: Study) -> list[str]:
    def line(record: Record) -> str:
        text = " ".join(record.notes) if record.done else f"FAILED. {record.message}"
        return f"- `{record.run.name}`: {literal(text)}"

    listed = [r for r in planned if r.status == "failed"] + [r for r in planned if r.notes]
    lines = [line(record) for record in listed[:_MOST_LISTED]]
    if len(listed) > _MOST_LISTED:
        lines.append(f"- And {len(listed) - _MOST_LISTED} more, in `runs/`.")
    missing = Counter(record.run.label for record in planned if record.status == "missing")
    lines += [f"- {NAMES[label]}: {count} missing." for label, count in missing.items()]
    return ["\n".join(lines) or "None."]
