"""The errors of indices: which column belongs to which index, and its value as the standard error of a log."""

import itertools
import re
from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
import pandas as pd

from mse.inputs.columns.patterns import brackets
from mse.inputs.sources import ErrorColumns
from mse.inputs.tables import vocabulary
from mse.inputs.tables.headings import folded, has, is_lower_bound, is_upper_bound, naming_words, stem, words

# The usual size of an index's error, on the log scale. It tells one form of error from another.
MIN_USUAL = 0.005
MAX_USUAL = 0.8
MAX_CV = 2  # larger values are percentages
FORMS = {
    "log_se": "the standard error of its log",
    "se": "its standard error, in its own units",
    "cv": "its CV",
    "cv_percent": "its CV in percent",
    "log_variance": "the variance of its log",
    "variance": "its variance",
}
# If an index has several columns of errors, the one whose heading has the earliest of these words is used.
PREFERRED_WORDS = (
    vocabulary.CV,
    vocabulary.SE - vocabulary.DEVIATION,
    vocabulary.SE,
    vocabulary.VARIANCE,
    vocabulary.WEIGHTING,
)
LEVELS = {"90": 0.9, "5": 0.9, "05": 0.9, "80": 0.8, "10": 0.8}  # by the number in the heading of a lower bound
DEFAULT_LEVEL = 0.95


def columns_of(errors: Mapping[str, ErrorColumns]) -> list[str]:
    """Return the names of all the columns that hold these errors."""
    names: list[str] = []
    for given in errors.values():
        names += given.columns.values()
    return names


def log_se(index: pd.Series, given: ErrorColumns, columns: Mapping[str, pd.Series]) -> pd.Series:
    """Return σ, the standard error of ln(index). `columns` has the values of each key of `given`.

    For a lognormal error, σ² = ln(1 + CV²), where CV = SE / index and SE = √variance.
    """
    index = index.where(index > 0)
    if given.lower:
        return _from_interval(index, columns["lower"], columns["upper"], given.level)
    [(form, values)] = columns.items()
    if form in ("variance", "log_variance"):
        values = np.sign(values) * np.sqrt(values.abs())
    if form in ("log_se", "log_variance"):
        return values
    if form == "cv":
        return _from_cv(values)
    if form == "cv_percent":
        return _from_cv(values / 100)
    return _from_cv(values / index)


def _from_interval(index: pd.Series, lower: pd.Series, upper: pd.Series, level: float) -> pd.Series:
    """The bounds of a lognormal interval are exp(±zσ) times the median, so σ = ln(upper / lower) / (2z).

    A bound at or below zero comes from a normal interval, for which CV = (upper − lower) / (2z × index).
    z is the quantile of the standard normal distribution at (1 + level) / 2.
    """
    z = NormalDist().inv_cdf((1 + level) / 2)
    if_lognormal = np.log(upper.where(upper > 0) / lower.where(lower > 0)) / (2 * z)
    if_normal = _from_cv((upper - lower) / (2 * z * index))
    return if_lognormal.where(lower > 0, if_normal)


def _from_cv(cv: pd.Series) -> pd.Series:
    """σ = √ln(1 + CV²). A negative value stays negative, so that it is refused later."""
    return np.sign(cv) * np.sqrt(np.log1p(cv**2))


def in_words(index: str, given: ErrorColumns) -> str:
    if given.lower:
        return f"columns '{given.lower}' and '{given.upper}' are read as the {given.level:.0%} interval of '{index}'"
    [(form, column)] = given.columns.items()
    return f"column '{column}' is read as the error of '{index}': {FORMS[form]}"


def match_to_indices(order: list[str], errors: list[str], indices: list[str]) -> dict[str, str]:
    """Return the index of each error column that has one. It is known by name, or else by the `order` of the table."""
    by_name = {}
    for name in errors:
        if index := _named_index(name, indices):
            by_name[name] = index
    unnamed = [name for name in errors if name not in by_name and _names_no_series(name)]
    if len(indices) == 1:
        return by_name | dict.fromkeys(unnamed, indices[0])
    relevant = [name for name in order if name in indices or name in errors]
    return by_name | _by_order(relevant, unnamed, indices)


def _named_index(error: str, indices: list[str]) -> str | None:
    """`Survey_se` belongs to `Survey`, and `se2` to `cpue2`."""
    if not stem(error):
        return None
    same = [index for index in indices if stem(index) == stem(error)]
    within = [index for index in indices if set(naming_words(error)) <= set(words(index))]
    matches = same or within
    return matches[0] if len(matches) == 1 else None


def _names_no_series(error: str) -> bool:
    """Whether a heading could be that of any index's error, as `CV`, `Index SE` and `se2` could."""
    generic = vocabulary.INDEX | vocabulary.SURVEY
    return all(word in generic or (len(word) == 1 and word.isdecimal()) for word in naming_words(error))


def _by_order(columns: list[str], unnamed: list[str], indices: list[str]) -> dict[str, str]:
    """Errors belong to the index just before them. A run of like errors matches a run of as many indices, in order."""
    if not columns or columns[0] not in indices:
        return {}
    runs = [list(run) for _, run in itertools.groupby(columns, lambda name: name in indices)]
    index_of: dict[str, str] = {}
    for before, after in itertools.pairwise(runs):
        errors = [name for name in after if name in unnamed]
        if len(before) == 1:
            index_of |= dict.fromkeys(errors, before[0])
        elif len(before) == len(errors) and len({words(name)[0] for name in errors}) == 1:
            index_of |= dict(zip(errors, before, strict=True))
    return index_of


def error_of(index: pd.Series, columns: Mapping[str, pd.Series]) -> ErrorColumns | None:
    """Choose the best of the columns that belong to an index. The answer is None if no values can be its error."""
    for preferred, name in itertools.product(PREFERRED_WORDS, columns):
        form = _form(name, index, columns[name]) if has(name, preferred) else None
        if form:
            return ErrorColumns.model_validate({form: name})
    lower_bounds = [name for name in columns if is_lower_bound(name)]
    upper_bounds = [name for name in columns if is_upper_bound(name)]
    for lower, upper in itertools.product(lower_bounds, upper_bounds):
        if brackets(columns[lower], index, columns[upper]):
            return ErrorColumns(lower=lower, upper=upper, level=_level(lower))
    return None


def _level(lower: str) -> float:
    """Return the level of an interval. The heading of its lower bound may give that, or the bound's percentile."""
    match = re.search(r"(?<![\d.])(90|80|0?5(?= ?%)|(?<=[qpQP])05|10(?= ?%))(?![\d.])", lower)
    return LEVELS[match[1]] if match else DEFAULT_LEVEL


def _form(name: str, index: pd.Series, values: pd.Series) -> str | None:
    """Return the key of `FORMS` that a column has, or None if it cannot be the error of this index."""
    are_positive = (index > 0) & (values > 0)
    index = index[are_positive]
    values = values[are_positive]
    if values.empty or re.match(r"(2|1[.,]96)\W*[a-zA-Z]", name):  # a multiple of the error is half an interval
        return None
    if has(name, vocabulary.CV | {"coef", "coefficient", "coeficiente", "relative"}):
        return _form_of_cv(name, values)
    return _form_of_se_or_variance(name, index, values)


def _form_of_cv(name: str, values: pd.Series) -> str | None:
    is_percent = has(name, frozenset({"%", "percent", "pct", "pse"})) or values.median() > MAX_CV
    if not is_percent:
        return "cv"
    return "cv_percent" if values.median() <= 100 * MAX_CV else None


def _form_of_se_or_variance(name: str, index: pd.Series, values: pd.Series) -> str | None:
    """A heading such as SE does not say whether the error is of the index or of its log, so the values decide.

    The relative error is SE if the column is on the log scale, and SE / index if it is on the natural scale.
    """
    is_variance = has(name, vocabulary.VARIANCE)
    se = np.sqrt(values) if is_variance else values
    cv = se / index
    can_be_log = se.median() < MAX_USUAL
    can_be_natural = MIN_USUAL < cv.median() < MAX_USUAL
    if has(name, vocabulary.WEIGHTING):  # SPiCT's factors are relative, but are often the standard errors themselves
        return "log_se" if can_be_log else None
    if "log" in folded(name) or "ln" in words(name):
        is_log = True
    elif can_be_log and can_be_natural:  # an error in the units of the index rises and falls with it
        is_log = np.log(se).std(ddof=0) <= np.log(cv).std(ddof=0)
    elif can_be_log or can_be_natural:
        is_log = can_be_log
    else:
        return None
    form = "variance" if is_variance else "se"
    return f"log_{form}" if is_log else form
