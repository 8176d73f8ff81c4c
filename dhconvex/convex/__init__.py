"""Every CVXPY model."""
