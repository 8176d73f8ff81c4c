"""Matrices in files: one module a format, behind `load_matrix` and `save_matrix`."""

from .load import load_matrix
from .save import check_output, save_matrix
from .source import FileWarning

__all__ = ["FileWarning", "check_output", "load_matrix", "save_matrix"]
