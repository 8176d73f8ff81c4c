"""Dense linear algebra that the solvers and the proofs share."""
