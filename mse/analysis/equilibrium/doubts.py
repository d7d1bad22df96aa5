"""Checks of the long-run curves: was each F applied, did the fleets keep their shares, and has the stock settled?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mse.notices import Notice, warning
from mse.study.equilibrium import MAX_F, MAX_YEARS, Equilibrium

# These three are shares of the pooled years.
MAX_TOO_LOW = 0.1
MAX_TOO_HIGH = 0.5  # an error in F takes some years of any low target below the F of the outside fleets
MAX_AT_CAP = 0.1

MAX_TREND = 0.002  # of the mean SSB, in ten years
FALSE_ALARMS = 0.001  # the probability that noise alone gives a significant trend at one point

ABOUT_THE_TARGET = ("control", "f", "realised_f_p50", "f_too_low", "f_too_high", "fleet_at_cap")


def is_applied(curve: pd.DataFrame) -> pd.Series:
    """Which rows of one control's curve count. They are unbroken, so that no point lies across one that does not."""
    is_past_reach = (curve.f_too_low > MAX_TOO_LOW).cummax()
    is_below_reach = (curve.f_too_high > MAX_TOO_HIGH)[~is_past_reach][::-1].cummax()
    return ~is_past_reach & ~is_below_reach.reindex(curve.index, fill_value=False)


def without_unapplied(curves: pd.DataFrame) -> pd.DataFrame:
    """The curves, with no results at any F that was not applied."""
    applied = pd.concat([is_applied(curve) for _, curve in curves.groupby("control", sort=False)])
    blanked = curves.copy()
    blanked.loc[~applied, curves.columns.difference(ABOUT_THE_TARGET)] = np.nan
    return blanked


def unapplied_warnings(curves: pd.DataFrame) -> Iterator[Notice]:
    for control, curve in curves.groupby("control", sort=False):
        for row in curve[curve.f_too_low > MAX_TOO_LOW].head(1).itertuples():
            yield warning(
                f"with {control}, the target was not reached from F = {row.f:g} on, so there are no results or points "
                f"there. At that target, F fell short in {row.f_too_low:.0%} of the pooled years, and its median was "
                f"{row.realised_f_p50:.3g}. The fleets cannot fish any harder: they are at their highest F, or the "
                "fish that they select are too few. Give lower values in equilibrium.f. If you need a higher F, "
                "check the ages over which F is measured, the selectivity and the allocation."
            )
        for row in curve[curve.f_too_high > MAX_TOO_HIGH].tail(1).itertuples():
            yield warning(
                f"with {control}, the target was exceeded up to F = {row.f:g}, so there are no results or points "
                f"there. The fleets outside the TAC apply a median F of {row.realised_f_p50:.3g} by themselves. Start "
                "equilibrium.f just above that, or put those fleets under the TAC."
            )


def share_warnings(points: pd.DataFrame, curves: pd.DataFrame) -> Iterator[Notice]:
    """Warn of points whose F was applied, but not with the study's allocation."""
    for control, curve in curves.groupby("control", sort=False):
        of_control = points[(points.control == control) & points.f.notna()]
        names = of_control.name[np.interp(of_control.f, curve.f, curve.fleet_at_cap) > MAX_AT_CAP]
        if len(names):
            first = curve.f[curve.fleet_at_cap > MAX_AT_CAP].iloc[0]
            yield warning(
                f"with {control}, the fleets do not keep their shares of the catch at these points: "
                f"{', '.join(names)}. From F = {first:g} on, a fleet often cannot take its share even at an F of "
                f"{MAX_F}, because the fish that it selects, or those of its area, are nearly gone. The other fleets "
                "then fish harder to reach the target. Test an operating_model.allocation that gives it less."
            )


def trend_warnings(
    points: pd.DataFrame, curves: pd.DataFrame, settings: Equilibrium, replicates: int
) -> Iterator[Notice]:
    """Warn of points at which the trend in mean SSB is both large enough to matter, and too large to be noise."""
    from scipy.stats import t

    critical_t = t.isf(FALSE_ALARMS / 2, replicates - 1)
    remedy = f"Raise equilibrium.years, which may be up to {MAX_YEARS}."
    if settings.years == MAX_YEARS:
        remedy = "The projection cannot be longer, so treat these points as approximate."
    for control, curve in curves.groupby("control", sort=False):
        of_control = points[(points.control == control) & points.f.notna()]
        trend = np.interp(of_control.f, curve.f, curve.ssb_trend)
        trend_se = np.interp(of_control.f, curve.f, curve.ssb_trend_se)
        ssb = np.interp(of_control.f, curve.f, curve.ssb_mean)
        is_unsettled = (10 * np.abs(trend) > MAX_TREND * ssb) & (np.abs(trend) > critical_t * trend_se)
        if is_unsettled.any():
            names = of_control.name[is_unsettled].tolist()
            change = (10 * trend[is_unsettled] / ssb[is_unsettled])[0]
            yield warning(
                f"with {control}, the stock has not settled after {settings.years} years at these points: "
                f"{', '.join(names)}. At {names[0]}, mean SSB still {'rises' if change > 0 else 'falls'} by "
                f"{abs(change):.1%} in ten years, so the points and their results are not those of the long run. "
                f"{remedy}"
            )
