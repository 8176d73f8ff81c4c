"""Figures of results. Importing this package loads Matplotlib, but never pyplot."""

from .figures import plot_comparison, plot_result, plot_trade_off

__all__ = ["plot_comparison", "plot_result", "plot_trade_off"]
