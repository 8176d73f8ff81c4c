"""The reproduction of Gillis and Sharma's experiments, and the benchmarks."""
