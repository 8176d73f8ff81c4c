"""What a command hands back: text for people, fields for programs, and an exit status."""

import json
import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from ..proof.certificate import Certificate
from ..proof.verdict import Verdict
from ..result import Result


class Status(IntEnum):
    DONE = 0
    UNSTABLE = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    # What shells report for a program that Ctrl-C ended.
    INTERRUPTED = 130

    @classmethod
    def of(cls, verdict: Verdict) -> "Status":
        if verdict in (Verdict.STABLE, Verdict.MARGINAL, Verdict.PASSIVE):
            return cls.DONE
        return cls.UNDECIDED if verdict is Verdict.UNDECIDED else cls.UNSTABLE


@dataclass(frozen=True)
class Reply:
    text: str
    fields: dict[str, Any]
    status: Status = Status.DONE

    def as_json(self) -> str:
        return json.dumps(_strict(self.fields), indent=2, allow_nan=False)


def result_fields(result: Result) -> dict[str, Any]:
    proof = result.certificate
    answer = ("distance", "relative_distance", "objective", "lower_bound", "peak")
    run = ("method", "iterations", "seconds", "stop_reason", "notes")
    return {
        "verdict": proof.verdict if proof else None,
        "n": len(result.X),
        "region": str(result.region),
        "growth_bound": growth_bound(proof),
        **{name: getattr(result, name) for name in answer + run},
    }


def growth_bound(certificate: Certificate | None) -> float:
    return math.inf if certificate is None else certificate.growth_bound


def _strict(value: Any) -> Any:
    """JSON has no infinity and no NaN, so they become null."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
