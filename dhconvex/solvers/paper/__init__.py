"""The methods of Gillis and Sharma's paper and its rivals, with what only they use."""

# They work on real (J, R, Q) in a half plane, from any stable start.
HONOURS = frozenset({"margin", "init"})
