"""Reference points of F: those of the long-run curves, and those per recruit."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.analysis.equilibrium.doubts import is_applied
from mse.analysis.equilibrium.scan import LongBlock
from mse.notices import Notice, warning
from mse.results.equilibrium import CONSTANT_F, PER_RECRUIT, RANGE_SHARE, REPLICATES_PER_RECRUIT
from mse.study.equilibrium import Equilibrium
from operating_models.per_recruit import f_at_slope, f_at_spr
from operating_models.population import PerRecruitCurve

INTERPOLATED_POINTS = 200  # as in EqSim
YIELD_POINTS = ("FMSY", "FMSY lower", "FMSY upper")
RISK_LEVELS = {"Fp05": 0.05, "Fp10": 0.10, "Fp50": 0.50}
AT_EACH_POINT = ("catch_p50", "landings_p50", "ssb_p50", "ssb_p05", "risk")


class Point(NamedTuple):
    name: str
    control: str
    f: float  # NaN if the point does not exist, or is outside the values tried
    f_se: float = math.nan  # its Monte Carlo error, if that is known


def long_run_points(curves: pd.DataFrame, yield_of: str) -> Iterator[Point]:
    for control, curve in curves.groupby("control", sort=False):
        if not is_applied(curve).any():
            names = [*YIELD_POINTS, *(RISK_LEVELS if "risk" in curve else [])]
            yield from (Point(name, str(control), math.nan) for name in names)
            continue
        curve = curve[is_applied(curve)]
        yield from _yield_points(str(control), curve, yield_of)
        if "risk" in curve:
            for name, level in RISK_LEVELS.items():
                yield _risk_point(name, str(control), curve, level)


def _yield_points(control: str, curve: pd.DataFrame, yield_of: str) -> list[Point]:
    """FMSY gives the highest median yield, and every F in its range gives at least 95% of that."""
    f = np.linspace(curve.f.min(), curve.f.max(), INTERPOLATED_POINTS)
    median_yield = np.interp(f, curve.f, curve[f"{yield_of}_p50"])
    best = int(median_yield.argmax())
    too_low = np.flatnonzero(median_yield < RANGE_SHARE * median_yield[best])
    below = too_low[too_low < best]
    above = too_low[too_low > best]
    return [
        Point("FMSY", control, f[best] if 0 < best < len(f) - 1 else math.nan),
        Point("FMSY lower", control, f[below[-1] + 1] if below.size and best < len(f) - 1 else math.nan),
        Point("FMSY upper", control, f[above[0] - 1] if above.size and best > 0 else math.nan),
    ]


def _risk_point(name: str, control: str, curve: pd.DataFrame, level: float) -> Point:
    """The F at which the risk first reaches `level`. Its error is that of the risk, over the slope of the risk."""
    is_above = (curve.risk > level).to_numpy()
    if is_above[0] or not is_above.any():
        return Point(name, control, math.nan)
    first_above = int(is_above.argmax())
    pair = curve.iloc[first_above - 1 : first_above + 1]
    f = float(np.interp(level, pair.risk, pair.f))
    slope = np.diff(pair.risk)[0] / np.diff(pair.f)[0]
    return Point(name, control, f, f_se=float(np.interp(f, pair.f, pair.risk_se)) / slope)


def per_recruit_curves(long_run: list[LongBlock]) -> list[PerRecruitCurve]:
    """Those of the first replicates. There are none for an operating model with no ages."""
    curves: list[PerRecruitCurve | None] = []
    for block in long_run:
        model = block.model
        for replicate in range(min(len(model.state), REPLICATES_PER_RECRUIT - len(curves))):
            curves.append(model.population.per_recruit(replicate, model.allocation[replicate, -1]))
    return [curve for curve in curves if curve]


def per_recruit_points(curves: list[PerRecruitCurve], settings: Equilibrium) -> list[Point]:
    """The median over replicates of each point. Replicates that agree at one F are taken to have one curve."""
    if not curves:
        return []
    names = ["F0.1", "Fmax", *(f"F{100 * spr:g}%SPR" for spr in settings.spr)]
    known = {}
    values = []
    for curve in curves:
        identity = curve(1.0)
        if identity not in known:
            slopes = [f_at_slope(curve, settings.yield_of, share) for share in (0.1, 0)]
            known[identity] = [*slopes, *(f_at_spr(curve, spr) for spr in settings.spr)]
        values.append(known[identity])
    medians = np.median(np.nan_to_num(values, nan=np.inf), axis=0)  # a point that does not exist is beyond all others
    return [Point(name, PER_RECRUIT, f if f < np.inf else math.nan) for name, f in zip(names, medians, strict=True)]


def point_table(points: list[Point], curves: pd.DataFrame) -> pd.DataFrame:
    """The points, with the long-run results at each. Those per recruit are read from the curves at constant F."""
    rows = []
    for point in points:
        curve = curves[curves.control == (CONSTANT_F if point.control == PER_RECRUIT else point.control)]
        results = {
            column: np.interp(point.f, curve.f, curve[column], left=np.nan, right=np.nan)
            for column in AT_EACH_POINT
            if column in curve
        }
        rows.append(point._asdict() | results)
    return pd.DataFrame(rows)


def point_warnings(points: pd.DataFrame, curves: pd.DataFrame) -> Iterator[Notice]:
    """Say why any point of the long-run curves is missing, and whether FMSY is precautionary."""
    for control, curve in curves.groupby("control", sort=False):
        of_control = points[points.control == control]
        missing = of_control.name[of_control.f.isna()].tolist()
        applied = curve[is_applied(curve)]
        if applied.empty:
            continue
        lowest_risk = applied.risk.iloc[0] if "risk" in curve else 0
        too_risky = [name for name in missing if lowest_risk > RISK_LEVELS.get(name, 1)]
        if too_risky:
            yield warning(
                f"with {control}, the risk of SSB below Blim is {lowest_risk:.0%} even at F = {applied.f.iloc[0]:g}, "
                f"so there is no {' or '.join(too_risky)}. Check Blim and its units."
            )
        if outside := [name for name in missing if name not in too_risky]:
            yield _outside_warning(str(control), outside, curve)
    fmsy = points.f[points.name == "FMSY"].iloc[0]
    for fp05 in points[points.name == "Fp05"].tail(1).itertuples():
        if fmsy > fp05.f:
            yield warning(
                f"FMSY, {fmsy:.3g}, is above Fp05 with {fp05.control}, {fp05.f:.3g}. At FMSY the risk of SSB below "
                "Blim is therefore more than 5%."
            )


def _outside_warning(control: str, names: list[str], curve: pd.DataFrame) -> Notice:
    """Higher values of F cannot help if the highest ones were not applied."""
    applied = is_applied(curve)
    f = curve.f[applied]
    text = (
        f"with {control}, these points are not within the values of F that were "
        f"{'tried' if applied.all() else 'applied'}, {f.iloc[0]:g} to {f.iloc[-1]:g}: {', '.join(names)}."
    )
    return warning(f"{text} To find them, give a wider equilibrium.f." if applied.iloc[-1] else text)
