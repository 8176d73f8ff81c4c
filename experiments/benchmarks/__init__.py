"""Benchmarks. Each module runs with `python -m` and prints Markdown."""

import warnings

from dhconvex import TransientWarning

# Most of the answers measured here are the nearest ones, which are known to be wild.
warnings.simplefilter("ignore", TransientWarning)
