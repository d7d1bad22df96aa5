"""Checks that an estimator will have the data that it needs."""

from collections.abc import Mapping

from mse.study.data import Data
from mse.study.document import Document
from mse.study.problems import Keys, Mistake, Problems, require_name
from mse.study.schema.estimators import Brem, Estimator

MOST_BREM_YEARS = 199  # beyond this, the paper's penalty no longer holds the mean deviations at zero


def check_on_real_data(estimators: Mapping[str, Estimator], data: Data, document: Document) -> None:
    """Raises `InputError` unless the estimators can be fitted with no simulated data."""
    known = {name: data.indices[name].dropna().index.tolist() for name in data.indices}
    last_year = max([*data.catch.index, *data.indices.index], default=0)
    problems = Problems(document.describe)
    for name, estimator in estimators.items():
        with problems.caught():
            check_estimator(("estimators", name), estimator, known, last_year, "in the data")
    problems.stop_if_any()


def check_estimator(
    keys: Keys, estimator: Estimator, known: Mapping[str, list[int]], last_year: int, when: str
) -> None:
    """`known` gives the years that each index has, `when` says when, and `last_year` is of the last fit."""
    _check_brem(keys, estimator, known, last_year, when)


def _check_brem(keys: Keys, brem: Brem, known: Mapping[str, list[int]], last_year: int, when: str) -> None:
    adult, first = brem.adult_index.name, brem.first_year
    require_name((*keys, "adult_index", "name"), adult, known, "an index")
    if len(set(brem.index_names)) < len(brem.index_names):
        raise Mistake((*keys, "recruit_indices"), "an index is used twice. Name each once.")
    if first not in known[adult]:
        raise Mistake(
            (*keys, "first_year"),
            f"BREM starts from the adult index, and '{adult}' has no value for {first} {when}. "
            "Give a year in which it has one.",
        )
    if sum(year >= first for year in known[adult]) < 3:
        message = f"'{adult}' has fewer than three values from {first} on {when}. Start earlier."
        raise Mistake((*keys, "first_year"), message)
    for i, index in enumerate(brem.recruit_indices):
        require_name((*keys, "recruit_indices", i, "name"), index.name, known, "an index")
    if not any(year >= first - 1 for index in brem.recruit_indices for year in known[index.name]):
        message = f"none has a value from {first - 1} on {when}. Start earlier, or add an index."
        raise Mistake((*keys, "recruit_indices"), message)
    if last_year + 2 - first > MOST_BREM_YEARS:
        raise Mistake((*keys, "first_year"), f"BREM can span {MOST_BREM_YEARS} years at most. Start later.")
