"""Forecast the US economy for ten years with a VAR(4), whose least-squares fit is unstable.

The quarterly data (FRED and BLS, public domain) come with statsmodels. They are in very different
units: GDP is in thousands, and the rates are a few percent. Each fit sees only the years before its
forecast. Run: python examples/forecast.py [PLOT.png]
"""

import sys

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata
from statsmodels.tsa.api import VAR

import dhconvex as dh

LAGS, QUARTERS = 4, 40


def economy() -> pd.DataFrame:
    table = macrodata.load_pandas().data[["realgdp", "cpi", "tbilrate", "unemp"]]
    return table.set_index(pd.period_range("1959Q1", periods=len(table), freq="Q"))


def study(last_year: str) -> tuple[dh.Fit, float, float]:
    """The stable fit, its error over the next ten years, and that of least squares."""
    past = economy()[:last_year]
    future = economy()[len(past) :][:QUARTERS]
    fit = dh.fit_stable(past, lags=LAGS, intercept=True)
    plain = VAR(past.to_numpy()).fit(LAGS).forecast(past.to_numpy(), QUARTERS)

    def error(forecast: pd.DataFrame | np.ndarray) -> float:
        return float(np.sqrt(np.mean(((future - forecast) / past.std()).to_numpy() ** 2)))

    return fit, error(fit.simulate(past, steps=QUARTERS)), error(plain)


if __name__ == "__main__":
    print("Errors of ten-year forecasts, in standard deviations of the past")
    print(f"{'data up to':<12}{'stable fit':>12}{'least squares':>16}")
    for year in ("1978", "1983", "1988", "1993", "1998"):
        fit, stable, plain = study(year)
        print(f"{year:<12}{stable:>12.2f}{plain:>16.2f}")
    print(f"\n{fit}")
    if len(sys.argv) > 1:
        fit.plot(sys.argv[1])
