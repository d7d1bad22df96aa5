"""A column is rounded alike, to the first digit of its largest standard error."""

import pytest

from mse.report.labels import readable
from mse.report.rounding import Column
from mse.statistics.settings import Statistic

CATCH = Statistic(of="catch", years=[2030])
CHANCE = Statistic(of="ssb_over_ssb0", at_least=0.2, years=[2030])


@pytest.mark.parametrize(
    "statistic, values, errors, shown",
    [
        (CATCH, [26.06, 23.353], [0.11, 0.0999], ["26.1 ± 0.1", "23.4 ± 0.1"]),
        (CATCH, [26234.2, 9449], [340, 0], ["26,200 ± 300", "9,449"]),
        (CHANCE, [0.7049, 0.003, 0.998, 0], [0.012, 0.001, 0.001, 0], ["70 ± 1", "<1 ± 1", ">99 ± 1", "0"]),
    ],
)
def test_a_column(statistic, values, errors, shown):
    column = Column.of(statistic, values, errors)
    assert [column.with_error(value, se) for value, se in zip(values, errors, strict=True)] == shown


@pytest.mark.parametrize(
    "name, label", [("low_recruitment", "Low recruitment"), ("hyperstable_cpue", "Hyperstable CPUE"), ("$x_$", "$x_$")]
)
def test_default_labels(name, label):
    assert readable(name) == label
