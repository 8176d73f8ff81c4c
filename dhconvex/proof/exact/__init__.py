"""Verdicts in rational arithmetic, which can place an eigenvalue on the boundary."""
