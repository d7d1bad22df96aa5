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
MIN_USUAL, MAX_USUAL = 0.005, 0.8
MAX_CV = 2  # larger values are percentages
FORMS = {
    "log_se": "the standard error of its log",
    "se": "its standard error, in its own units",
    "cv": "its CV",
    "cv_percent": "its CV in percent",
    "log_variance": "the variance of its log",
    "variance": "its variance",
}


def log_se(index: pd.Series, given: ErrorColumns, columns: Mapping[str, pd.Series]) -> pd.Series:
    """σ, the standard error of ln(index). `columns` has the values of each key of `given`.

    For a lognormal error, σ² = ln(1 + CV²), and the bounds of an interval are exp(±zσ) times the median.
    """
    index = index.where(index > 0)
    if given.lower:
        z = NormalDist().inv_cdf((1 + given.level) / 2)
        lower, upper = columns["lower"], columns["upper"]
        from_ratio = np.log(upper.where(upper > 0) / lower.where(lower > 0)) / (2 * z)
        # A bound at or below zero comes from a normal interval.
        return from_ratio.where(lower > 0, _from_cv((upper - lower) / (2 * z * index)))
    [(form, values)] = columns.items()
    if form in ("variance", "log_variance"):
        values = np.sign(values) * np.sqrt(values.abs())
    if form in ("log_se", "log_variance"):
        return values
    return _from_cv(values / {"cv": 1, "cv_percent": 100}.get(form, index))


def _from_cv(cv: pd.Series) -> pd.Series:
    """A negative value stays negative, to be refused."""
    return np.sign(cv) * np.sqrt(np.log1p(cv**2))


def in_words(index: str, given: ErrorColumns) -> str:
    if given.lower:
        return f"columns '{given.lower}' and '{given.upper}' are read as the {given.level:.0%} interval of '{index}'"
    [(form, column)] = given.columns.items()
    return f"column '{column}' is read as the error of '{index}': {FORMS[form]}"


def owners(order: list[str], errors: list[str], indices: list[str]) -> dict[str, str]:
    """The index of each error column that has one: by its name, or else by its place. `order` is the table's."""
    owner = {name: index for name in errors if (index := _named_index(name, indices))}
    generic = vocabulary.INDEX | vocabulary.SURVEY
    unnamed = [
        name
        for name in errors
        if name not in owner
        and all(word in generic or (len(word) == 1 and word.isdecimal()) for word in naming_words(name))
    ]
    if len(indices) == 1:
        return owner | dict.fromkeys(unnamed, indices[0])
    relevant = [name for name in order if name in indices or name in errors]
    runs = [list(run) for _, run in itertools.groupby(relevant, lambda name: name in indices)]
    for before, after in itertools.pairwise(runs if relevant and relevant[0] in indices else []):
        placed = [name for name in after if name in unnamed]
        if len(before) == 1:
            owner |= dict.fromkeys(placed, before[0])
        elif len(before) == len(placed) and len({words(name)[0] for name in placed}) == 1:
            owner |= dict(zip(placed, before, strict=True))
    return owner


def _named_index(error: str, indices: list[str]) -> str | None:
    """`Survey_se` belongs to `Survey`, and `se2` to `cpue2`."""
    same = [index for index in indices if stem(error) and stem(index) == stem(error)]
    within = [index for index in indices if stem(error) and set(naming_words(error)) <= set(words(index))]
    matches = same or within
    return matches[0] if len(matches) == 1 else None


def error_of(index: pd.Series, columns: Mapping[str, pd.Series]) -> ErrorColumns | None:
    """The best of the columns that belong to an index. None if their values cannot be its error."""
    standard_errors = vocabulary.SE - {"sd", "stdev", "stddev", "dev", "deviation", "desviacion", "ecart"}
    ranks = (vocabulary.CV, standard_errors, vocabulary.SE, vocabulary.VARIANCE, vocabulary.WEIGHTING)
    for rank, name in itertools.product(ranks, columns):
        if has(name, rank) and (form := _form(name, index, columns[name])):
            return ErrorColumns.model_validate({form: name})
    for lower, upper in itertools.product(filter(is_lower_bound, columns), filter(is_upper_bound, columns)):
        if brackets(columns[lower], index, columns[upper]):
            return ErrorColumns(lower=lower, upper=upper, level=_level(lower))
    return None


def _level(lower: str) -> float:
    """From the heading of the lower bound, which may give the interval or its own percentile."""
    numbers = re.findall(r"(?<![\d.])(90|80|0?5(?= ?%)|(?<=[qpQP])05|10(?= ?%))(?![\d.])", lower)
    return {"90": 0.9, "5": 0.9, "05": 0.9, "80": 0.8, "10": 0.8}[numbers[0]] if numbers else 0.95


def _form(name: str, index: pd.Series, values: pd.Series) -> str | None:
    """A heading such as SE does not say whether the error is of the index or of its log, so the values decide."""
    seen = (index > 0) & (values > 0)
    index, values = index[seen], values[seen]
    if values.empty or re.match(r"(2|1[.,]96)\W*[a-zA-Z]", name):  # a multiple of the error is half an interval
        return None
    if has(name, vocabulary.CV | {"coef", "coefficient", "coeficiente", "relative"}):
        is_percent = has(name, frozenset({"%", "percent", "pct", "pse"})) or values.median() > MAX_CV
        if not is_percent:
            return "cv"
        return "cv_percent" if values.median() <= 100 * MAX_CV else None
    is_variance = has(name, vocabulary.VARIANCE)
    if_log = np.sqrt(values) if is_variance else values
    if_natural = if_log / index
    can_be_log = if_log.median() < MAX_USUAL
    can_be_natural = MIN_USUAL < if_natural.median() < MAX_USUAL
    if has(name, vocabulary.WEIGHTING):  # SPiCT's factors are relative, but are often the standard errors themselves
        return "log_se" if can_be_log else None
    if "log" in folded(name) or "ln" in words(name):
        is_log = True
    elif can_be_log and can_be_natural:  # an error in the units of the index rises and falls with it
        is_log = np.log(if_log).std(ddof=0) <= np.log(if_natural).std(ddof=0)
    elif can_be_log or can_be_natural:
        is_log = can_be_log
    else:
        return None
    return ("log_" if is_log else "") + ("variance" if is_variance else "se")
