"""The CVXPY models: the two subproblems, the convex start, and formulations of your own."""

from .formulation import Formulation
from .initialization import initialize
from .subproblems import solve_jr, solve_q

__all__ = ["Formulation", "initialize", "solve_jr", "solve_q"]
