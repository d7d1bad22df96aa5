"""The record of an equilibrium analysis, from which its tables and its page are made."""

from dataclasses import dataclass

import pandas as pd

from mse.notices import Notice
from mse.study.equilibrium import Equilibrium

# What a curve or a point rests on
CONSTANT_F = "constant F"
ADVICE_RULE = "advice rule"
PER_RECRUIT = "per recruit"

RANGE_SHARE = 0.95  # of the highest median yield
REPLICATES_PER_RECRUIT = 25  # whose medians the points per recruit are


@dataclass(frozen=True)
class LongRun:
    settings: Equilibrium
    blim: float | None
    curves: pd.DataFrame  # a row for each control and F; it has no results where that F was not applied
    points: pd.DataFrame  # a row for each reference point
    per_recruit: pd.DataFrame  # f, catch, landings and spr of the first replicate; empty for a stock with no ages
    history: pd.DataFrame  # by year, the medians of f, catch, ssb and recruitment
    deterministic_fmsy: float  # the median over replicates
    notices: list[Notice]
