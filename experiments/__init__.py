"""The reproduction of Gillis and Sharma's experiments, and the benchmarks."""

import warnings

from dhconvex import TransientWarning

# The answers measured here are the nearest ones, which are known to have large transients.
warnings.simplefilter("ignore", TransientWarning)
