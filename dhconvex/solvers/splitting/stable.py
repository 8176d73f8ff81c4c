"""The stable side of the splitting: a matrix in the region near a target that keeps moving."""

from dataclasses import replace

import numpy as np

from ...engine.lbfgs import descend_until
from ...linalg.basics import Matrix
from ...objectives.entries import Entries
from ...problem import Problem
from ...regions import Region
from ..graded.basis import Basis
from ..graded.closed_form import ClosedForm
from ..graded.model import GradedPoint, Model
from ..graded.penalised import Penalised
from ..graded.starts import steepest

_COLD_KAPPA, _COLD_STEPS, _WARM_STEPS, _TOL = 1e2, 30, 8, 1e-6


class StableSide:
    """The graded objective, descended a few steps for each target from where it last stood."""

    def __init__(self, V: Matrix, region: Region, kappa: float, T: Matrix | None) -> None:
        self._model = model = Model.of(Problem(Entries(V), region))
        if T is None or not np.can_cast(T.dtype, V.dtype):
            basis = Basis.evenly_graded(steepest(model.inner), min(kappa, _COLD_KAPPA))
        else:
            basis = Basis.of(T.astype(V.dtype), kappa)
        self._point: GradedPoint = model.start(basis)
        for stage in sorted({basis.kappa, kappa}):
            self._point = self._point.with_basis(self._point.basis.at(stage))
            for better in self._point.refine(_COLD_STEPS, _TOL):
                self._point = better

    @property
    def T(self) -> Matrix:
        return self._point.basis.polished().T

    def nearest(self, V: Matrix, region: Region) -> Matrix:
        unit, point = self._model.unit, self._point
        shift = region.interval[1] if region.is_half_plane else self._model.shift
        inner = Problem(Entries(V), region).mapped(shift, unit)
        if isinstance(point, ClosedForm):
            point = ClosedForm(inner.A, point.basis, point.L)
        else:
            point = Penalised(inner, point.basis, point.E, replace(point.dual, faces=point.beyond))
        for better in descend_until(point, _WARM_STEPS, _TOL):
            point = better
        self._point = point
        change = point.change() if isinstance(point, ClosedForm) else point.delta
        return np.asarray(V - unit * point.basis.out_of(change))
