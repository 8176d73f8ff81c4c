"""Minimising a convex model in X over the stable matrices, with no semidefinite cone."""

from .search import search

__all__ = ["search"]
