"""The settings of one run, and the record of how it went."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

Status = Literal["done", "failed", "missing", "not run"]


@dataclass(frozen=True)
class Run:
    """Everything that decides a run's outcome. Runs with equal settings are the same run.

    `seed` draws the matrix and `start_seed` the start. `keep` says what is saved beyond the
    totals: the convergence curve with the eigenvalues, or the curve with the peak memory.
    """

    method: str
    n: int
    type: int
    seed: int = 0
    max_iter: int | None = None
    max_time: float | None = None
    tol: float | None = 0.0
    certify: bool = False
    solver: str | None = None
    init: str | None = None
    start_seed: int = 0
    keep: Literal["totals", "curve", "memory"] = "curve"

    def __post_init__(self) -> None:
        # 20 and 20.0 seconds are one setting, and must give one name.
        for name in ("max_time", "tol"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, float(value))

    @property
    def label(self) -> str:
        """What tables and figures call the method."""
        if self.max_iter == 0:
            return "initial"
        if self.method == "bcd-sdp":
            return f"bcd-{self.solver}".lower()
        return self.method

    @property
    def name(self) -> str:
        """A short name that changes with any setting."""
        digest = hashlib.sha256(json.dumps(asdict(self), sort_keys=True).encode()).hexdigest()
        return f"{self.label}-n{self.n}-type{self.type}-{digest[:12]}"


@dataclass(frozen=True)
class Record:
    """The outcome of a run, as plain data. The numbers mean something only if it is `done`.

    `curve` holds the lists "iteration", "seconds" and "error". `eigenvalues` holds those of the
    answer as (real, imaginary) pairs. `idle_mb` is the peak memory before the run began.
    """

    run: Run
    status: Status
    message: str = ""
    error: float = math.nan
    iterations: int = 0
    seconds: float = math.nan
    stop_reason: str = ""
    restarts: int = 0
    rejected_steps: int = 0
    abscissa: float = math.nan
    growth_bound: float = math.nan
    peak_mb: float = math.nan
    idle_mb: float = math.nan
    notes: list[str] = field(default_factory=list)
    machine: dict[str, Any] = field(default_factory=dict)
    eigenvalues: list[list[float]] = field(default_factory=list)
    curve: dict[str, list[float]] = field(default_factory=dict)

    @property
    def done(self) -> bool:
        return self.status == "done"

    def error_at(self, seconds: float) -> float:
        """The least error on the saved curve by then. The start counts as known from time 0."""
        points = zip(self.curve["seconds"], self.curve["error"], strict=True)
        return min((error for at, error in points if at <= seconds), default=self.curve["error"][0])

    def seconds_to(self, target: float) -> float:
        """When the saved curve first reaches `target`: infinite if it never does."""
        points = zip(self.curve["seconds"], self.curve["error"], strict=True)
        return next((at for at, error in points if error <= target), math.inf)

    @property
    def step_seconds(self) -> float:
        """The mean time of an iteration, leaving out the first, which may compile a model."""
        steps, seconds = self.curve.get("iteration", []), self.curve.get("seconds", [])
        if len(steps) < 3:
            return math.nan
        return (seconds[-1] - seconds[1]) / (steps[-1] - steps[1])

    def to_json(self, **header: Any) -> str:
        """One line of standard JSON, which has no NaN: what was not measured is left out."""
        fields = {
            name: value
            for name, value in asdict(self).items()
            if not isinstance(value, float) or math.isfinite(value)
        }
        return json.dumps(header | fields, separators=(",", ":"), allow_nan=False) + "\n"

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "Record":
        outcome = dict(fields)
        return cls(Run(**outcome.pop("run")), **outcome)
