"""Which differences between procedures are real, and which procedures can be set aside."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mse.analysis.noise import Error, Sampled
from mse.analysis.performance import NOTHING_TUNED
from mse.analysis.stored import Outcomes
from mse.analysis.tuning_error import TuningErrors
from mse.statistics.comparison import Constraint, Target
from mse.statistics.settings import Statistic

PROBABILITY_PRECISION = RELATIVE_PRECISION = 0.01
DIFFERENCE_COLUMNS = [
    *("scenario", "statistic", "procedure", "other", "difference", "se", "lower", "upper", "real"),
    *("precision", "replicates_needed"),
]


def wanted_precision(statistic: Statistic, values: Sequence[float], stated: float | None) -> float:
    return stated or (PROBABILITY_PRECISION if statistic.is_probability else RELATIVE_PRECISION * np.abs(values).max())


def replicates_needed(replicates: int, se: float, precision: float) -> float:
    """For a 95% interval of ± `precision`. The error falls with the square root of their number."""
    return float(np.ceil(replicates * (1.96 * se / precision) ** 2)) if precision > 0 and se > 0 else np.nan


def paired_differences(
    found: Outcomes,
    table: pd.DataFrame,
    statistics: Mapping[str, Statistic],
    precision: Mapping[str, float],
    tuning: TuningErrors = NOTHING_TUNED,
) -> pd.DataFrame:
    """Procedure minus other, for each pair once, on the same futures. `table` is the `summary_table`."""
    rows = []
    for (scenario, name), own in table.groupby(["scenario", "statistic"], sort=False):
        procedures, values = own.procedure.tolist(), own.value.tolist()
        count = len(found[procedures[0], scenario, name])
        keys = [(procedure, scenario, name) for procedure in procedures]
        errors = [
            Error.of(Sampled(statistics[name], found[key])) + tuning.added_to(key, statistics[name]) for key in keys
        ]
        wanted, reach = wanted_precision(statistics[name], values, precision.get(name)), stdtrit(count - 1, 0.975)
        for j, i in itertools.combinations(range(len(procedures)), 2):
            gap = values[i] - values[j]
            se = (errors[i] - errors[j]).se
            real = abs(gap) > max(reach * se, 1e-9 * abs(values[i]))
            row = gap, se, gap - reach * se, gap + reach * se, real, wanted, replicates_needed(count, se, wanted)
            rows.append((scenario, name, procedures[i], procedures[j], *row))
    return pd.DataFrame(rows, columns=DIFFERENCE_COLUMNS).astype({"real": bool})


def both_ways(differences: pd.DataFrame) -> pd.DataFrame:
    """With each pair also the other way round."""
    swapped = differences.rename(
        columns={"procedure": "other", "other": "procedure", "lower": "upper", "upper": "lower"}
    )
    swapped[["difference", "lower", "upper"]] *= -1
    return pd.concat([differences, swapped], ignore_index=True)


class Verdict(NamedTuple):
    missed: list[str]  # the statistics whose constraint it misses
    close: list[str]  # those whose constraint is within its 95% interval, on either side
    dominated_by: list[str]


def meets(statistic: str, value: float, constraint: Constraint, tuned_to: Target | None) -> bool:
    values = [value, tuned_to.value] if tuned_to and tuned_to.statistic == statistic else [value]
    return any(constraint.ends[0] <= own <= constraint.ends[1] for own in values)


def verdicts(
    table: pd.DataFrame,
    differences: pd.DataFrame,
    key: Mapping[str, Statistic],
    constraints: Mapping[str, Constraint],
    tuned_on: Mapping[str, Target],
) -> dict[str, Verdict]:
    """From the rows of one scenario. `tuned_on` gives the target of those that were tuned in it.

    One procedure dominates another if it is at least as good on every key statistic, and really better on one. Two
    that were tuned to the same target tie on its statistic, and a tuned statistic counts as its target under a
    constraint, since what is left is only the search's tolerance.
    """
    value, se = (table.set_index(["procedure", "statistic"])[column].to_dict() for column in ("value", "se"))
    real = both_ways(differences).set_index(["procedure", "other", "statistic"]).real.to_dict()
    procedures = table.procedure.unique().tolist()

    def missed(one: str) -> list[str]:
        return [n for n, own in constraints.items() if not meets(n, value[one, n], own, tuned_on.get(one))]

    def close(one: str, name: str) -> bool:
        return any(abs(value[one, name] - end) < 1.96 * se[one, name] for end in constraints[name].ends)

    def dominates(one: str, other: str) -> bool:
        tied = tuned_on[one].statistic if one in tuned_on and tuned_on[one] == tuned_on.get(other) else None
        gains = {
            n: s.direction * (value[one, n] - value[other, n]) for n, s in key.items() if s.direction and n != tied
        }
        no_worse = all(gain >= 0 for gain in gains.values()) and set(missed(one)) <= set(missed(other))
        return no_worse and any(gain > 0 and real[one, other, name] for name, gain in gains.items())

    return {
        one: Verdict(
            missed(one),
            [name for name in constraints if close(one, name)],
            [other for other in procedures if other != one and dominates(other, one)],
        )
        for one in procedures
    }
