"""The passive model whose response is nearest over some frequencies, and a bound on that."""

import math

import numpy as np

from ...engine.protocol import Iterates, Log
from ...errors import bad_option
from ...linalg.basics import Matrix, norm
from ...linalg.ports import PortModel
from ...problem import Candidate
from ...proof.certificate import Certificate
from ...proof.search.response import Resolvent, excess
from .cuts import CuttingPlanes
from .margin import proven, stabilised
from .misfit import Misfit

# The weight on the change at all frequencies, which settles what the chosen ones leave free.
_ELSEWHERE = 1e-5
# The weight on the entries of the change, which keeps C from cancelling in its leading digits.
_RIDGE = 1e-9
# How many times the response at the chosen frequencies a newly damped pole may peak at.
_HIGHEST_PEAK = 1e8
# What the lower bound gives up for rounding: a fraction of itself, and one of the response's terms.
_ROUNDING = 1e-6, 1e-13


class ResponseSearch:
    """Changes C and D alone, once A is stable."""

    max_iter = 300

    def __init__(self, model: PortModel, frequencies: Matrix, log: Log) -> None:
        self.frequencies, own = frequencies, Resolvent(model)
        self.H = own.response(model)(frequencies)
        if len(poles := frequencies[~np.isfinite(self.H).all(axis=(1, 2))]):
            raise bad_option(
                "frequencies", f"include {poles[0]:g} rad/s, where the model has a pole."
            )
        slowest = frequencies[frequencies > 0].min(initial=own.rates.max())
        size = np.abs(self.H).max() or math.inf
        self.start = start = stabilised(model, slowest, _HIGHEST_PEAK * size)
        resolvent, wanted = own, np.zeros(self.H.shape)
        if start is not model:
            log.note(
                "A was not strictly stable, so its unstable poles were first mirrored, and its "
                "undamped ones damped. The lower bound is for the new poles."
            )
            resolvent = Resolvent(start)
            wanted = self.H - resolvent.response(start)(frequencies)
        self.misfit = Misfit.of(resolvent, frequencies, wanted, np.ones(len(frequencies)))
        # Where the response is far larger than at the chosen frequencies, its change is relative.
        H = resolvent.response(start)(resolvent.grid)
        weights = 1 / np.maximum(np.abs(H).max(axis=(1, 2)) / size, 1)
        self.everywhere = everywhere = Misfit.of(resolvent, resolvent.grid, 0 * H, weights)
        penalty = np.vstack([_ELSEWHERE * everywhere.K, _RIDGE * np.diag(everywhere.scales)])
        self.planes = CuttingPlanes(start, self.misfit, self.misfit.plus(penalty), size)

    def iterates(self) -> Iterates:
        return self.planes.iterates()

    def finish(self, candidate: Candidate) -> tuple[PortModel, Certificate]:
        return proven(self.start.unstacked(candidate.X))

    def distance(self, answer: PortModel) -> float:
        return self.misfit(np.hstack([answer.C, answer.D]) - self.planes.outputs)

    def lower_bound(self) -> float:
        """For any passive model with the answer's A and B, from the cuts with no headroom."""
        model, cuts, root = self.start, self.planes.cuts, math.sqrt(len(self.H))
        # Whatever the poles, the response must be passive at each of the chosen frequencies.
        bounds = [norm(excess(self.H, model.is_impedance)) / root]
        bounds.append(cuts.solved(self.misfit.whitened(), 0.0, bounds[0]).cost)
        if not model.is_impedance:
            # ‖H‖₂ ≤ 1 bounds the change at all frequencies, and so what a weight on it can add.
            most = self.everywhere(self.planes.outputs) + math.sqrt(min(model.D.shape))
            for weight in _ELSEWHERE, _ELSEWHERE / 10, _ELSEWHERE / 100:
                metric = self.misfit.plus(weight * self.everywhere.K).whitened()
                cost = cuts.solved(metric, 0.0, max(bounds)).cost
                bounds.append(math.sqrt(max(cost**2 - (weight * most) ** 2, 0.0)))
        terms = norm(self.H) / root + norm(
            self.planes.outputs * np.linalg.norm(self.misfit.K, axis=0)
        )
        return max((1 - _ROUNDING[0]) * max(bounds) - _ROUNDING[1] * terms, 0.0)


def usual_frequencies(model: PortModel) -> Matrix:
    """20 a decade from a tenth of the slowest pole to ten times the fastest, and each resonance.

    A sharp resonance is sampled on its flanks, since an undamped one has no finite peak.
    """
    resolvent = Resolvent(model)
    s, rates = resolvent.exponents, resolvent.rates
    high = min(10 * rates.max(), resolvent.top)
    low = min(rates[rates > 1e-14 * rates.max()].min(), high) / 10
    edges = np.geomspace(low, high, round(20 * math.log10(high / low)) + 1)
    flanks = np.abs(s.imag) + np.outer([-2, -0.5, 0.5, 2], np.maximum(abs(s.real), rates / 100))
    # Midpoints miss an undamped pole at the slowest or the fastest rate.
    return resolvent.merged(
        np.sqrt(edges[1:]) * np.sqrt(edges[:-1]), flanks[(flanks > low) & (s.imag > 0)]
    )
