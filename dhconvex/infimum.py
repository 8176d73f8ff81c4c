"""The infimum."""
