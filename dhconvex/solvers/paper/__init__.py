"""The methods of Gillis and Sharma's paper and its rivals, with what only they use."""
