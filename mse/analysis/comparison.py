"""Which differences between procedures are significant, and which procedures can be set aside."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mse.analysis.noise import Error, Sampled
from mse.analysis.stored import Outcomes
from mse.analysis.tuning_error import NOTHING_TUNED, TuningErrors
from mse.statistics.comparison import Aim, Constraint
from mse.statistics.settings import Statistic
from mse.statistics.summary import Z_95

PROBABILITY_PRECISION = 0.01
RELATIVE_PRECISION = 0.01  # for other statistics, as a share of the largest value
MIN_RELATIVE_DIFFERENCE = 1e-9  # a smaller difference may be rounding, and is never significant


class Difference(NamedTuple):
    """One procedure's statistic minus another's. The fields are the columns of the table of differences."""

    scenario: str
    statistic: str
    procedure: str
    other: str
    difference: float
    se: float
    lower: float  # of the 95% interval
    upper: float
    real: bool  # whether the difference is significant
    precision: float  # the half-width that the interval should have
    replicates_needed: float  # to give that precision


class Verdict(NamedTuple):
    """How one procedure stands in one scenario."""

    missed: list[str]  # the statistics whose constraint it misses
    close: list[str]  # the statistics whose 95% interval includes a bound of their constraint
    dominated_by: list[str]  # procedures


def required_precision(statistic: Statistic, values: Sequence[float], stated: float | None) -> float:
    """The half-width that a 95% interval should have. `values` are those of the procedures that are compared."""
    if stated:
        return stated
    if statistic.is_probability:
        return PROBABILITY_PRECISION
    return RELATIVE_PRECISION * np.abs(values).max()


def replicates_needed(replicates: int, se: float, precision: float) -> float:
    """The number of replicates that would give a 95% interval of ± `precision`, or NaN if it cannot be calculated.

    The standard error falls with the square root of their number, so

        needed = replicates·(1.96·se/precision)²
    """
    if precision > 0 and se > 0:
        return float(np.ceil(replicates * (Z_95 * se / precision) ** 2))
    return np.nan


def paired_differences(
    outcomes: Outcomes,
    table: pd.DataFrame,
    statistics: Mapping[str, Statistic],
    precision: Mapping[str, float],
    tuning: TuningErrors = NOTHING_TUNED,
) -> pd.DataFrame:
    """A `Difference` for each pair of procedures, in each scenario and statistic. `table` is the `summary_table`."""
    rows: list[Difference] = []
    for (scenario, name), summaries in table.groupby(["scenario", "statistic"], sort=False):
        statistic = statistics[name]
        values = dict(zip(summaries.procedure, summaries.value.tolist(), strict=True))
        errors = {}
        for procedure in values:
            key = (procedure, scenario, name)
            errors[procedure] = Error.of(Sampled(statistic, outcomes[key])) + tuning.added_to(key, statistic)
        replicates = len(outcomes[summaries.procedure.iloc[0], scenario, name])
        half_width = required_precision(statistic, list(values.values()), precision.get(name))
        rows += _differences(scenario, name, values, errors, replicates, half_width)
    return pd.DataFrame(rows, columns=list(Difference._fields)).astype({"real": bool})


def _differences(
    scenario: str,
    statistic_name: str,
    values: Mapping[str, float],
    errors: Mapping[str, Error],
    replicates: int,
    precision: float,
) -> Iterator[Difference]:
    """Each procedure minus each earlier one. They share their replicates, so the errors are subtracted in pairs.

        difference = value[procedure] − value[other]
        se = se(error[procedure] − error[other])
        95% interval = difference ± t·se

    where t is the 97.5% point of Student's t with replicates − 1 degrees of freedom. A difference is significant if its
    interval excludes zero. For the means of procedures that are not tuned, this is the paired t-test.
    """
    t = stdtrit(replicates - 1, 0.975)
    for other, procedure in itertools.combinations(values, 2):
        difference = values[procedure] - values[other]
        se = (errors[procedure] - errors[other]).se
        is_significant = abs(difference) > max(t * se, MIN_RELATIVE_DIFFERENCE * abs(values[procedure]))
        yield Difference(
            scenario=scenario,
            statistic=statistic_name,
            procedure=procedure,
            other=other,
            difference=difference,
            se=se,
            lower=difference - t * se,
            upper=difference + t * se,
            real=is_significant,
            precision=precision,
            replicates_needed=replicates_needed(replicates, se, precision),
        )


def both_ways(differences: pd.DataFrame) -> pd.DataFrame:
    """The differences, followed by the same pairs the other way round."""
    swapped = differences.rename(
        columns={"procedure": "other", "other": "procedure", "lower": "upper", "upper": "lower"}
    )
    swapped[["difference", "lower", "upper"]] *= -1
    return pd.concat([differences, swapped], ignore_index=True)


def meets(statistic: str, value: float, constraint: Constraint, tuned_to: Aim | None) -> bool:
    """Whether a statistic meets its constraint.

    A statistic that was tuned also meets it if its target does, because only the search's tolerance separates the two.
    """
    if constraint.allows(value):
        return True
    return tuned_to is not None and tuned_to.statistic == statistic and constraint.allows(tuned_to.value)


def are_comparable(procedure: str, other: str, target_names: Mapping[str, str]) -> bool:
    """Two procedures that were tuned to different targets answer different questions."""
    return len({target_names[name] for name in (procedure, other) if name in target_names}) < 2


def verdicts(
    table: pd.DataFrame,
    differences: pd.DataFrame,
    key_statistics: Mapping[str, Statistic],
    constraints: Mapping[str, Constraint],
    tuned_to: Mapping[str, Aim],
    target_names: Mapping[str, str] | None = None,
) -> dict[str, Verdict]:
    """Each procedure's verdict, from the rows of one scenario.

    `tuned_to` gives the target of each procedure that was tuned in that scenario. `target_names` names the target of
    each tuned procedure, in any scenario.

    One procedure dominates another if it is at least as good on every key statistic, is significantly better on one,
    and misses no constraint that the other meets. Two procedures that were tuned to the same target tie on its
    statistic, and two that were tuned to different targets are not compared.
    """
    by_procedure_and_statistic = table.set_index(["procedure", "statistic"])
    value = by_procedure_and_statistic["value"].to_dict()
    se = by_procedure_and_statistic["se"].to_dict()
    is_significant = both_ways(differences).set_index(["procedure", "other", "statistic"])["real"].to_dict()
    procedures = table.procedure.unique().tolist()

    def missed(procedure: str) -> list[str]:
        return [
            name
            for name, constraint in constraints.items()
            if not meets(name, value[procedure, name], constraint, tuned_to.get(procedure))
        ]

    def is_close(procedure: str, name: str) -> bool:
        half_width = Z_95 * se[procedure, name]
        return any(abs(value[procedure, name] - bound) < half_width for bound in constraints[name].bounds)

    def dominates(procedure: str, other: str) -> bool:
        if not are_comparable(procedure, other, target_names or {}):
            return False
        target = tuned_to.get(procedure)
        tied_statistic = target.statistic if target and target == tuned_to.get(other) else None
        gains = {
            name: statistic.direction * (value[procedure, name] - value[other, name])
            for name, statistic in key_statistics.items()
            if statistic.direction and name != tied_statistic
        }
        is_no_worse = all(gain >= 0 for gain in gains.values()) and set(missed(procedure)) <= set(missed(other))
        return is_no_worse and any(gain > 0 and is_significant[procedure, other, name] for name, gain in gains.items())

    by_procedure = {}
    for procedure in procedures:
        by_procedure[procedure] = Verdict(
            missed=missed(procedure),
            close=[name for name in constraints if is_close(procedure, name)],
            dominated_by=[other for other in procedures if other != procedure and dominates(other, procedure)],
        )
    return by_procedure
