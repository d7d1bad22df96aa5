"""The current status of the stock, as a fit to the real data has it, in words."""

import pandas as pd

from mse.estimators.fit import Fit

RATIOS = {"b_over_bmsy": "B/BMSY", "f_over_fmsy": "F/FMSY", "depletion": "B/K"}
QUADRANTS = {  # by whether B ≥ BMSY, and whether F ≤ FMSY
    (True, True): "green (not overfished, no overfishing)",
    (True, False): "orange (not overfished, but overfishing)",
    (False, True): "yellow (overfished, but no overfishing)",
    (False, False): "red (overfished, and overfishing)",
}


def status_in_words(name: str, fit: Fit, table: pd.DataFrame) -> str:
    """The status in the last year with a known catch, as F needs one. Empty for a model with no reference points."""
    years = table.year[table.quantity == "f_over_fmsy"]
    if years.empty:
        return ""
    year = int(years.max())
    rows = table[(table.year == year) & table.quantity.isin(RATIOS)].set_index("quantity")
    ratios = [f"{label} is {_with_interval(rows.loc[quantity])}" for quantity, label in RATIOS.items()]
    intervals = ", with 95% intervals" if fit.draws is not None else ""
    return f"Status in {year} by '{name}'{intervals}: {ratios[0]}, {ratios[1]} and {ratios[2]}. {_kobe(fit, year)}"


def _with_interval(row: pd.Series) -> str:
    interval = "" if pd.isna(row.lower) else f" ({row.lower:.2f} to {row.upper:.2f})"
    return f"{row.estimate:.2f}{interval}"


def _kobe(fit: Fit, year: int) -> str:
    """A sentence on the Kobe quadrant, with the probability of each quadrant if the fit has draws."""
    estimates = fit.point if fit.draws is None else fit.draws
    stock = estimates.sel(year=year)
    above_bmsy = stock.b_over_bmsy.values >= 1
    below_fmsy = stock.f_over_fmsy.values <= 1
    shares = {
        quadrant: float(((above_bmsy == is_above) & (below_fmsy == is_below)).mean())
        for (is_above, is_below), quadrant in QUADRANTS.items()
    }
    likeliest, *others = sorted(shares, key=lambda quadrant: shares[quadrant], reverse=True)
    if fit.draws is None:
        return (
            f"The stock's Kobe quadrant is {likeliest}. For intervals and probabilities, use method: laplace or mcmc."
        )
    rest = ", ".join(f"{quadrant.split()[0]} {shares[quadrant]:.0%}" for quadrant in others)
    return f"The likeliest Kobe quadrant is {likeliest}, with a probability of {shares[likeliest]:.0%}; {rest}."
