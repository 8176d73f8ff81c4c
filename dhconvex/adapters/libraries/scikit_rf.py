"""scikit-rf's VectorFitting: H(s) = D + sE + Σ Rₖ/(s − pₖ), with s = 2πif.

Of a complex pair only one pole is stored. Row i·ports + j of `residues` is the response from port
j to port i. The states go input by input, and one real pole or one pair at a time.
"""

import copy
from typing import Any

import numpy as np
import scipy.linalg

from ...errors import InputError, SolveError
from ...linalg.basics import Matrix
from ..model import StateSpace, is_instance


def read(value: Any) -> StateSpace | None:
    if not is_instance(value, "skrf.vectorFitting", "VectorFitting"):
        return None
    if value.poles is None or value.residues is None:
        raise InputError("The VectorFitting is not fitted yet. Call vector_fit or auto_fit first.")
    if np.any(value.proportional_coeff):
        raise InputError(
            "The VectorFitting has a term proportional to s, which no state-space model has. Fit "
            "it with fit_proportional=False."
        )
    poles, residues = np.asarray(value.poles), np.asarray(value.residues)
    ports, is_pair = round(len(residues) ** 0.5), poles.imag != 0
    if residues[:, ~is_pair].imag.any() or np.any(np.imag(value.constant_coeff)):
        raise InputError(
            "The VectorFitting has a complex constant or a real pole's complex residue."
        )
    # Which of each pole's two numbers, a real and an imaginary part, belong to a state.
    kept = np.c_[np.ones_like(is_pair), is_pair].ravel()
    blocks = [[[p.real, p.imag], [-p.imag, p.real]] if p.imag else p.real for p in poles]
    A = scipy.linalg.block_diag(*blocks * ports)
    B = np.kron(np.eye(ports), np.c_[1.0 + is_pair, np.zeros(len(poles))].reshape(-1, 1)[kept])
    C = np.ascontiguousarray(residues, complex).view(float)[:, kept].reshape(ports, -1)
    D = np.real(value.constant_coeff).reshape(ports, ports)

    def with_matrices(new_A: Matrix, new_B: Matrix, new_C: Matrix, new_D: Matrix) -> Any:
        if not (np.array_equal(new_A, A) and np.array_equal(new_B, B)):
            raise SolveError(
                "The answer has other poles, so a VectorFitting cannot hold it. Only one with "
                "stable poles can be repaired, and only by nearest_passive."
            )
        parts = np.zeros((len(residues), len(kept)))
        parts[:, kept] = new_C.reshape(len(residues), -1)
        new = copy.deepcopy(value)
        new.residues, new.constant_coeff = parts.view(complex), new_D.flatten()
        return new

    band = None if value.network is None else 2 * np.pi * value.network.f
    return StateSpace.of((A, B, C, D), with_matrices, frequencies=band, keeps_poles=True)
