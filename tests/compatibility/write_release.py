"""Record the installed version's interface and saved data, in a new folder such as release_0_2.

Run `python -m tests.compatibility.write_release` once for each release. Never rewrite a folder.
Saved certificates are kept apart, in the folders format_N beside the tests that check them.
"""

import inspect
import json
import pickle
import shutil
import tempfile
from contextlib import chdir
from enum import Enum
from importlib.metadata import version
from pathlib import Path

import numpy as np

import dhconvex as dh
from dhconvex.convex.initialization import Initialization
from dhconvex.results.pair import PairResult
from experiments.campaign import local_executor, run_campaign
from experiments.plan import PROFILES, select
from experiments.runs import Run
from experiments.store import Store
from tests.compatibility import describe

RELEASE = Path(__file__).parent / "release_{}_{}".format(*version("dhconvex").split("."))
A = np.array([[0, 1, 0], [-4, 0.3, 1], [0, 0, -2]])
STABLE = np.array([[-1.0, 10], [0, -2]])
ROTATION = np.array([[0.0, 1], [-3, 0]])
SAMPLES = np.column_stack([np.cos(0.5 * np.arange(40)), np.sin(0.5 * np.arange(40) + 1)]).round(1)
MATRICES = {"A": A, "stable": STABLE, "marginal": ROTATION, "fixed": 0 * A, "samples": SAMPLES}
ACTIVE = {"A": [[-1.0]], "B": [[1.0]], "C": [[1.0]], "D": [[0.2]]}
PLANT = {"A": [[0, 1], [2, -1]], "B": [[0], [1]], "E": [[2, 1], [1, 3]]}
COMMANDS = [
    "--version",
    "stabilize --help",
    "stabilize A.csv --max-iter 3 --json",
    "stabilize A.csv --method fgm --max-iter 3 --no-certify --json",
    "stabilize A.csv --free fixed.csv --json",
    "stabilize absent.csv --json",
    "stabilize A.csv --max-it 3",
    "certify stable.csv --json",
    "certify marginal.csv --json",
    "certify A.csv --json",
    "certify marginal.csv --method lyapunov --json",
    "verify stable.csv stable.npz --json",
    "verify marginal.csv stable.npz --json",
    "verify A.csv A.npz --json",
    "compare A.csv --methods modal fgm --discrete --max-iter 3 --json",
    "trade-off A.csv --growth 1 --json",
    "stabilize A.csv --max-growth auto --max-iter 3 --json",
    "certify stable.csv stable.csv --json",
    "certify plant.json --descriptor --json",
    "certify active.json --passive scattering --json",
    "passivate active.json --kind scattering --json",
    "gain plant.json --starts 1 --json",
    "fit samples.csv --horizon 1 --ridge 0.1 --json",
]


def interface():
    """The exported names, and the classes that callers meet without their being exported."""
    modules = {m.__name__: m.__all__ for m in (dh, dh.convex, dh.gallery)}
    values = [getattr(m, name) for m in (dh, dh.convex, dh.gallery) for name in m.__all__]
    functions = {
        f.__name__: {"module": f.__module__, "parameters": describe.parameters(f)}
        for f in filter(inspect.isfunction, values)
    }
    classes = {
        cls.__name__: members(cls)
        for cls in filter(inspect.isclass, [*values, Initialization, PairResult])
    }
    return {"exports": modules, "functions": functions, "classes": classes}


def members(cls):
    bases = [b for b in cls.__mro__[1:-1] if b.__name__ not in ("Summarised", "ABC", "ReprEnum")]
    found = {"module": cls.__module__, "bases": [base.__name__ for base in bases]}
    if issubclass(cls, Enum):
        return found | {"values": {member.name: member.value for member in cls}}
    if issubclass(cls, Exception):
        return found
    names = sorted(name for name in describe.attributes(cls) if not name.startswith("_"))
    if issubclass(cls, dh.Region):
        # Its other members serve the solvers.
        names = ["bounds_growth", "excess"]
    methods = [name for name in names if inspect.isfunction(getattr(cls, name, None))]
    # A class that needs private arguments is made only by the package.
    if not any(name.startswith("_") for name in inspect.signature(cls).parameters):
        methods.append("__init__")
    return found | {
        "attributes": [name for name in names if name not in methods],
        "methods": {name: describe.parameters(getattr(cls, name)) for name in methods},
    }


def command_line():
    inputs = RELEASE / "inputs"
    inputs.mkdir()
    for name, matrix in MATRICES.items():
        np.savetxt(inputs / f"{name}.csv", matrix, "%g", ",")
    for name, model in {"active": ACTIVE, "plant": PLANT}.items():
        (inputs / f"{name}.json").write_text(json.dumps(model))
    for name in ("A", "stable"):
        dh.certify(MATRICES[name]).certificate.save(inputs / f"{name}.npz")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(inputs, folder, dirs_exist_ok=True)
        with chdir(folder):
            outcomes = {line: describe.run(line) for line in COMMANDS}
    calls = {
        line: {"status": status, "json": describe.json_types(reply)}
        for line, (status, reply) in outcomes.items()
    }
    return {"flags": describe.flags(), "calls": calls}


def objects():
    """Each kind of object that a user can hold, with the matrix that a bare proof is about."""

    def solve(*method, matrix=A, **options):
        return dh.nearest_stable(matrix, *method, max_iter=4, **options)

    read = solve("fgm")
    repr(read), read.J
    free = np.array([[0, 0, 0], [1, 1, 0], [0, 0, 0]], bool)
    results = {
        "result_auto": solve(),
        "result_read": read,
        "result_fgm": solve("fgm"),
        "result_fgm_margin": solve("fgm", margin=0.1),
        "result_unproven": solve("fgm", certify=False),
        "result_disk": solve(region=dh.Disk()),
        "result_sector": solve(region=dh.Sector(0.3) & dh.Disk(5)),
        "result_complex": solve(matrix=A + 0.5j * np.eye(3, k=1)),
        "result_masked": solve(free=free, weights=1 + np.eye(3), margin=0.05),
        "result_already_stable": solve(matrix=STABLE),
        "result_formulation": solve(dh.convex.Formulation(name="mine")),
        "comparison": dh.compare(A, ["modal", "fgm", "auto"], region=dh.Disk(), max_iter=4),
        "trade_off": dh.trade_off(A, growth=[1, 3]),
        "infimum": dh.distance_to_stability(A, starts=1),
        "history": read.history,
        "initialization": dh.convex.initialize(A),
        "formulation": dh.convex.Formulation(name="mine"),
        "half_plane": dh.HalfPlane(-0.25),
        "disk": dh.Disk(2, -0.75),
        "strip": dh.Strip(-2, -0.25),
        "sector": dh.Sector(0.3),
        "intersection": dh.Sector(0.3) & dh.Disk(2),
        "input_error": dh.InputError("A is not square."),
        "solve_error": dh.SolveError("No answer was found."),
        "file_warning": dh.FileWarning("A line was skipped."),
        "transient_warning": dh.TransientWarning("Responses grow."),
    }
    for name, value in results.items():
        yield name, value, None
    for name, matrix, method in [
        ("stable", STABLE, "lyapunov"),
        ("sdp", STABLE, "sdp"),
        ("exact", STABLE, "exact"),
        ("marginal", ROTATION, "auto"),
        ("unstable", A, "lyapunov"),
        ("undecided", ROTATION, "lyapunov"),
    ]:
        yield f"report_{name}", dh.certify(matrix, method), matrix
    yield "certificate", dh.certify(A, region=dh.Disk()).certificate, A
    yield from other_kinds()


def other_kinds():
    """Each with the arguments, and the keyword arguments, that its certificate verifies."""
    active, family, E = tuple(ACTIVE.values()), [STABLE, -np.eye(2)], PLANT["E"]
    fit = dh.fit_stable(SAMPLES, intercept=True)
    gain = dh.stabilizing_gain(PLANT["A"], PLANT["B"], starts=1)
    repair = dh.nearest_passive(active, "scattering", frequencies=[0, 1])
    pair = dh.nearest_stable(PLANT["A"], E=E, max_iter=4)
    ar = dh.nearest_stable(dh.Autoregression([0.7, 0.5]), starts=1)
    for name, value, subject, keywords in [
        ("fit", fit, fit.A, {}),
        ("gain", gain, gain.X, {}),
        ("passive_repair", repair, repair.system, {}),
        ("passive_report", dh.certify_passive(active, "scattering"), active, {}),
        ("family_report", dh.certify_family(family), family, {}),
        ("pair_result", pair, pair.X, {"E": E}),
        ("pair_report", dh.certify(PLANT["A"], E=E), PLANT["A"], {"E": E}),
        ("autoregressive_result", ar, ar.system, {}),
    ]:
        yield name, value, ([subject], keywords)


def write_pickles(classes):
    """Each file holds two pickles: the object, and then what this release read from it."""
    (RELEASE / "pickles").mkdir()
    for name, value, matrix in objects():
        saved = pickle.dumps(value)
        expected = pickle.dumps((describe.contents(value, classes), matrix))
        (RELEASE / "pickles" / f"{name}.pickle").write_bytes(saved + expected)


def write_runs():
    """A few runs of the quick profile, and one that fails."""
    quick = [run for run in select(PROFILES["quick"]) if run.n == 10]
    kinds = [("initial", "totals"), ("auto", "curve"), ("fgm", "totals"), ("bcd", "memory")]
    runs = [next(run for run in quick if (run.label, run.keep) == kind) for kind in kinds]
    store = Store(RELEASE / "runs")
    store.prepare()
    with local_executor(1) as executor:
        run_campaign([*runs, Run("fgm", 10, 2, init="unknown")], store, executor)


if __name__ == "__main__":
    RELEASE.mkdir()
    surface = interface() | command_line()
    (RELEASE / "interface.json").write_text(json.dumps(surface, indent=1) + "\n")
    write_pickles(surface["classes"])
    write_runs()
