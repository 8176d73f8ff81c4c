"""The least change of [C D] that makes a stable model passive, by cutting planes.

With A and B fixed the problem is convex. Every passive model has Re uᴴH(iω)v ≤ 1 for unit vectors
u and v (scattering), or −Re vᴴH(iω)v ≤ 0 (impedance), and each of these cuts is linear in [C D].
A step adds the cuts that the last answer violates most, and finds the least change that meets all.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.optimize

from ...engine.protocol import Iterate, Iterates
from ...errors import SolveError
from ...linalg.basics import Matrix, norm
from ...linalg.ports import PortModel
from ...problem import Candidate
from ...proof.search.response import Resolvent, Sweep
from ...proof.search.storage import realisations
from .margin import LEAST_ROOM, pulled, with_outputs
from .misfit import Misfit, Whitened, triangle

# The search ends within this fraction of the least cost. About half of it is spent on headroom.
_GAP = 2e-3
# The share of that headroom that an answer must keep, for its proof.
_KEPT = 0.1
# A cut is dropped once it has been idle for this many steps.
_IDLE = 4
# Besides the dips, a step cuts at up to this many violated frequencies.
_SPREAD = 24


class Solution(NamedTuple):
    """The least change that meets some cuts, its cost, and the cost's slope in the headroom."""

    change: Matrix
    cost: float
    slope: float
    is_active: Matrix


class Cuts(NamedTuple):
    """⟨normals[k], Δ⟩ ≤ slacks[k] for each change Δ of [C D] that gives a passive model."""

    normals: Matrix
    slacks: Matrix

    def solved(self, metric: Whitened, room: float, guess: float = 0.0) -> Solution:
        """Lawson and Hanson's least distance problem. `guess` is about the cost, if known.

        The cost comes from the dual, so it is a lower bound however inexact the solution is.
        """
        centre, W, rest = metric
        count, is_active = len(self.slacks), np.zeros(len(self.slacks), bool)
        needed = np.tensordot(self.normals, centre, 2) + room - self.slacks
        if not (needed > 0).any():
            return Solution(centre, rest, 0.0, is_active)
        G = (self.normals.reshape(-1, len(W)) @ W.T).reshape(count, -1)
        lengths = np.linalg.norm(G, axis=1)
        unit = max((needed / lengths).max(), math.sqrt(max(guess**2 - rest**2, 0.0)))
        E = np.pad(np.vstack([G.T, needed / unit]) / lengths, ((0, 0), (0, 1)))
        E[-1, -1] = 1.0
        E = triangle(E)
        try:
            weights = scipy.optimize.nnls(E[:, :-1], E[:, -1], maxiter=30 * count)[0] / lengths
        except RuntimeError:
            raise SolveError("The least squares problem of the cuts did not converge.") from None
        direction = weights @ G
        length = max(weights @ needed, 0.0) / norm(direction)
        Z = (-length / norm(direction) * direction).reshape(centre.shape)
        cost = math.hypot(rest, length)
        slope = weights.sum() / norm(direction) * length / cost
        return Solution(centre + Z @ W, cost, slope, weights > 0)


class CuttingPlanes:
    """A search, which keeps its `cuts` for a lower bound.

    It minimises `penalised` and reports `misfit`. `size` bounds the response where that matters.
    """

    def __init__(
        self, model: PortModel, misfit: Misfit, penalised: Misfit, size: float = math.inf
    ) -> None:
        self.model, self.misfit, self.penalised, self.size = model, misfit, penalised, size
        self.outputs, self.resolvent = np.hstack([model.C, model.D]), Resolvent(model)
        self.cuts = Cuts(np.empty((0, *self.outputs.shape)), np.empty(0))

    def iterates(self) -> Iterates:
        """The best model so far, each passive at every frequency that was sampled."""
        model, metric, start = self.model, self.penalised.whitened(), next(realisations(self.model))
        size = min(start.size, self.size) if model.is_impedance else 1.0
        room, grid = LEAST_ROOM * size, start.sweep.frequencies
        best = pulled(model, start.sweep.room.min(), room)
        found, idle = self.cuts.solved(metric, room), np.empty(0)
        current = with_outputs(model, self.outputs + found.change)
        sweep = self._sweep(current, grid) if found.change.any() else start.sweep
        yield self._iterate(best)
        while True:
            kept, new = idle < _IDLE, self._violated(current, sweep, room)
            self.cuts = Cuts(
                *(np.concatenate([old[kept], Z]) for old, Z in zip(self.cuts, new, strict=True))
            )
            if (found := self.cuts.solved(metric, room, found.cost)).slope:
                affordable = np.clip(_GAP * found.cost / found.slope / size, LEAST_ROOM, _GAP)
                if not 0.2 < room / (affordable * size) < 0.6:
                    room = max(0.4 * affordable, LEAST_ROOM) * size
                    found = self.cuts.solved(metric, room, found.cost)
            idle = np.where(found.is_active, 0, np.pad(idle[kept], (0, len(new.slacks))) + 1)
            sweep = self._sweep(current := with_outputs(model, self.outputs + found.change), grid)
            inside = pulled(current, sweep.room.min(), _KEPT * room)
            best = min(inside, best, key=self._cost)
            goal = (1 + _GAP) * (found.cost - found.slope * room)
            if inside is current or self._cost(best) <= goal:
                # Only the Hamiltonian matrix shows a violation that falls between the samples.
                frequencies, rooms = next(realisations(best)).sweep
                best = pulled(best, rooms.min(), _KEPT * room if rooms.min() < 0 else 0.0)
                wider = self.resolvent.merged(grid, frequencies[rooms < 0])
                if len(wider) <= len(grid) or self._cost(best) <= goal:
                    yield self._iterate(best)
                    return
                sweep = self._sweep(current, grid := wider)
            yield self._iterate(best)

    def _sweep(self, model: PortModel, grid: Matrix) -> Sweep:
        return Sweep.of(self.resolvent.response(model), model.is_impedance, grid)

    def _cost(self, model: PortModel) -> float:
        return self.penalised(self._change(model))

    def _change(self, model: PortModel) -> Matrix:
        return np.hstack([model.C, model.D]) - self.outputs

    def _iterate(self, model: PortModel) -> Iterate:
        return Iterate(self.misfit(self._change(model)), lambda: Candidate(model.stacked))

    def _violated(self, current: PortModel, sweep: Sweep, room: float) -> Cuts:
        """A cut for each level with too little room, at each dip and at a few frequencies more."""
        short = np.flatnonzero(sweep.room < room / 2)
        places = np.union1d(np.intersect1d(sweep.dips, short), short[:: 1 + len(short) // _SPREAD])
        X = self.resolvent.states(sweep.frequencies[places])
        H = np.hstack([current.C, current.D]) @ X
        if current.is_impedance:
            values, V = np.linalg.eigh(-(H + H.conj().mT) / 2)
            U, limit = -V, 0.0
        else:
            U, values, Vh = np.linalg.svd(H, full_matrices=False)
            V, limit = Vh.conj().mT, 1.0
        at, level = np.nonzero(values > limit - room)
        normals = (U[at, :, level].conj()[:, :, None] * (X @ V)[at, :, level][:, None]).real
        return Cuts(normals, limit - np.tensordot(normals, self.outputs, 2))
