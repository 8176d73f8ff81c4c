"""Searches for proofs, in plain floating point. What they find counts once it passes a check."""
