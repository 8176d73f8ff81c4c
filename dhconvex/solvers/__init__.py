"""The default solver and its parts, one algorithm a file."""
