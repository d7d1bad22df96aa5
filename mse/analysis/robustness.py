"""Which procedure misses its target in which robustness scenario."""

from typing import Literal, NamedTuple

from mse.analysis.findings import Findings
from mse.statistics.comparison import Condition
from mse.statistics.summary import Z_95

MIN_MISS = 1e-9  # relative; a smaller miss may be rounding


class Miss(NamedTuple):
    procedure: str
    scenario: str
    condition: Condition
    value: float

    @property
    def size(self) -> float:
        """How far the value is from the bound, as a share of the larger of the two."""
        return -self.condition.margin(self.value) / max(abs(self.condition.bound), abs(self.value))


def requirements(findings: Findings, target_name: str | None) -> list[Condition]:
    """What a target asks. A target with one value asks for that value or a better one.

    A statistic is left out if it has been redefined since the run, or if neither direction is better for it.
    """
    if target_name is None:
        return []
    target = findings.as_run.targets[target_name]
    statistics = findings.as_run.statistics
    conditions = target.each_condition
    if target.aim and (direction := statistics[target.aim.statistic].direction):
        side: Literal["at_least", "at_most"] = "at_least" if direction > 0 else "at_most"
        conditions = [Condition(target.aim.statistic, side, target.aim.value)]

    def is_unchanged(name: str) -> bool:
        current = findings.criteria.statistics.get(name)
        return current is not None and current.model_copy(update={"label": statistics[name].label}) == statistics[name]

    return [condition for condition in conditions if is_unchanged(condition.statistic)]


def target_misses(findings: Findings, standard_errors: float = Z_95) -> list[Miss]:
    """The misses that go beyond any that tuning left in the reference set, by more than these standard errors."""
    misses = []
    for target, procedures in findings.groups.items():
        for condition in requirements(findings, target):
            in_reference = findings.values(condition.statistic).value
            for scenario in findings.scenarios[1:]:
                estimates = findings.values(condition.statistic, scenario)
                for procedure in procedures:
                    value = estimates.value[procedure]
                    error = max(MIN_MISS * abs(condition.bound), standard_errors * estimates.se.fillna(0)[procedure])
                    if condition.margin(value) < min(condition.margin(in_reference[procedure]), 0) - error:
                        misses.append(Miss(procedure, scenario, condition, value))
    return misses
