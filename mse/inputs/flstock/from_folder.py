"""The slots of a stock from a folder of Lowestoft files and of an assessment's estimates."""

import hashlib
from pathlib import Path

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.inputs.flstock.slots import AT_AGE, CATCH, Slots, Split
from mse.inputs.lowestoft.estimates import Summary, read_estimates, read_summary
from mse.inputs.lowestoft.folder import PARTS, find_parts
from mse.inputs.lowestoft.matrix import Matrix, read_matrix
from mse.inputs.tables.years import spans
from mse.inputs.text import MAX_TABLE_MEGABYTES, decode, read_bytes
from mse.language import _
from mse.notices import Notices
from operating_models.arrays import Floats
from operating_models.assessment import Assessment

PART_OF_SLOT = {
    "stock.n": "n",
    "harvest": "f",
    "m": "nm",
    "mat": "mo",
    "stock.wt": "sw",
    "catch.wt": "cw",
    "m.spwn": "pm",
    "harvest.spwn": "pf",
}
OF_THE_CATCH = ("cw", "lf", "lw", "dw")  # these end a year before the estimates, if those use a later survey
AVERAGED_IN_PLUS_GROUP = ("sw", *OF_THE_CATCH)
SHARES = ("mo", "pf", "pm", "lf")
RECENT_YEARS = 3  # whose mean stands in for that year
SSB_TOLERANCE = 0.01  # relative; SAM's printed tables are rounded
MAX_WEIGHT_RATIO = 30
CATCH_TOLERANCE = 0.15  # relative, over all years


def folder_hash(folder: Path) -> str:
    """One hash of all the files that are read. Line ends have no part in it."""
    contents = (read_bytes(path, MAX_TABLE_MEGABYTES) for _part, path in sorted(find_parts(folder).items()))
    return hashlib.sha256(b"\0".join(content.replace(b"\r\n", b"\n") for content in contents)).hexdigest()


def read_folder(folder: Path, notices: Notices) -> Slots:
    """The years and ages are those of the estimates. The catch is the one that the estimates imply."""
    paths = find_parts(folder)
    matrices = {key: _read_part(key, path, notices) for key, path in paths.items() if key != "summary"}
    years, ages = _years_and_ages(matrices["n"], matrices["f"], notices)
    tables = {key: _on_ages(key, matrices, ages, notices) for key in matrices}
    reported_catch = _reported_catch(tables, years)
    tables = _with_last_year(tables, years, str(folder), notices)
    arrays = {key: table.reindex(years).to_numpy(dtype=float)[None] for key, table in tables.items()}

    values = {slot: arrays[key] for slot, key in PART_OF_SLOT.items()}
    at_age = {AT_AGE[slot].field: array for slot, array in values.items()}
    no_values = np.empty(0)
    estimates = Assessment(**at_age, landed_share=no_values, catch=no_values, landings=no_values)
    with np.errstate(all="ignore"):
        catch = np.where(estimates.f == 0, 0, estimates.catch_at_age()).sum(axis=2)
        ssb = estimates.ssb()[0]
    summary = read_summary(paths["summary"], notices) if "summary" in paths else Summary(f_ages=None, ssb=None)
    if summary.ssb is not None:
        _compare_ssb(pd.Series(ssb, years), summary.ssb, paths["summary"], notices)
    if reported_catch is not None:
        if gaps := np.array(years[:-1])[np.isnan(reported_catch[:-1])].tolist():
            notices.note(f"{paths['cn']}: the catch of {spans(gaps)} is not complete, so the estimated catch is used.")
        _compare_catch(catch[0], reported_catch, paths["cn"], notices)
    return Slots(
        location=str(folder),
        years=years,
        ages=ages,
        iterations=["1"],
        values=values | {CATCH: catch[:, :, None]},
        files={slot: str(paths[key]) for slot, key in PART_OF_SLOT.items()},
        split=_split(arrays, paths, notices),
        f_ages=summary.f_ages if set(summary.f_ages or []) <= set(ages) else None,
        reported_catch=reported_catch,
    )


def _read_part(key: str, path: Path, notices: Notices) -> Matrix:
    content = read_bytes(path, MAX_TABLE_MEGABYTES)
    if key in ("n", "f"):
        return read_estimates(content, path, notices)
    matrix = read_matrix(decode(content, path, notices), path)
    is_too_high = matrix.values.max(axis=1) > 1 + 1e-9
    if key in SHARES and is_too_high.any():
        raise matrix.error(is_too_high.idxmax(), f"{PARTS[key].contents} is above 1. Give shares from 0 to 1.")
    return matrix


def _years_and_ages(numbers: Matrix, f: Matrix, notices: Notices) -> tuple[range, range]:
    if not numbers.values.columns.equals(f.values.columns):
        raise InputError(f"{f.path}: its ages are not those of {numbers.path.name}. Give tables of the same fit.")
    years = f.values.dropna(how="all").index.intersection(numbers.values.index)
    if len(years) < 2:
        raise InputError(f"{f.path}: its years are not those of {numbers.path.name}. Give tables of the same fit.")
    if left_out := numbers.values.index.difference(years).tolist():
        notices.note(f"{numbers.path}: the numbers of {spans(left_out)} are left out, as there is no F for then.")
    ages = numbers.values.columns
    return range(years[0], years[-1] + 1), range(ages[0], ages[-1] + 1)


def _on_ages(key: str, matrices: dict[str, Matrix], ages: range, notices: Notices) -> pd.DataFrame:
    """A part at the ages of the estimates. Older ages join the last: their weights count by the numbers caught."""
    matrix = matrices[key]
    values = matrix.values
    if not set(ages) <= set(values.columns):
        raise InputError(
            f"{matrix.path}: this file has ages {spans(values.columns)}, and the estimates have {spans(ages)}. "
            "Give the file that the assessment used."
        )
    table = values[list(ages)].copy()
    plus_group = values.loc[:, ages[-1] :]
    if plus_group.shape[1] > 1 and key == "cn":
        table[ages[-1]] = plus_group.sum(axis=1, min_count=1)
    elif plus_group.shape[1] > 1 and key in AVERAGED_IN_PLUS_GROUP:
        if "cn" not in matrices:
            raise InputError(
                f"{matrix.path}: the ages above {ages[-1]} must be joined by their numbers in the catch. Add cn.dat."
            )
        caught = matrices["cn"].values.reindex_like(plus_group).ffill().where(plus_group.notna()).fillna(0)
        mean = (plus_group * caught).sum(axis=1) / caught.sum(axis=1)
        table[ages[-1]] = mean.fillna(table[ages[-1]])
        notices.note(f"ages {ages[-1]} and older are joined, with their weights averaged by the numbers caught.")
    return table


def _reported_catch(tables: dict[str, pd.DataFrame], years: range) -> Floats | None:
    """The catch (years,) in weight: Σ cn·cw. It is NaN in a year with a missing value."""
    if "cn" not in tables:
        return None
    weight = (tables["cn"] * tables["cw"]).mask(tables["cn"] == 0, 0)
    return weight.sum(axis=1, skipna=False).reindex(years).to_numpy()


def _with_last_year(
    tables: dict[str, pd.DataFrame], years: range, location: str, notices: Notices
) -> dict[str, pd.DataFrame]:
    """Fill in what is known only from the catch, for a last year whose catch is not yet in."""
    last_year = years[-1]
    if tables["cw"].index[-1] != last_year - 1:
        return tables
    filled = dict(tables)
    for key in OF_THE_CATCH:
        if key in tables and last_year not in tables[key].index:
            filled[key] = pd.concat([tables[key], tables[key].iloc[-RECENT_YEARS:].mean().to_frame(last_year).T])
    notices.note(
        f"{location}: the catch data end in {last_year - 1}, and the estimates in {last_year}. The catch of "
        f"{last_year} is what its estimated F takes, with the mean catch weights of the {RECENT_YEARS} years before."
    )
    return filled


def _split(arrays: dict[str, Floats], paths: dict[str, Path], notices: Notices) -> Split | None:
    """landed share of the weight = lf·lw/cw, where lf is the landed share of the numbers.

    Without lw, the landed weight is cw − (1 − lf)·dw.
    """
    if "lf" not in arrays and ("lw" in arrays or "dw" in arrays):
        path = paths.get("lw") or paths["dw"]
        notices.warn(
            _("{file} is not used, and all the catch counts as landed, because there is no lf.dat.", file=str(path))
        )
    if "lf" not in arrays or not (arrays["lf"] < 1).any():
        return None
    landed_numbers = arrays["lf"]
    if "lw" in arrays:
        landed = np.where(landed_numbers == 0, 0, landed_numbers * arrays["lw"])
    elif "dw" in arrays:
        landed = arrays["cw"] - np.where(landed_numbers == 1, 0, (1 - landed_numbers) * arrays["dw"])
    else:
        raise InputError(f"{paths['lf']}: some fish are discarded, so their weights are needed. Add lw.dat or dw.dat.")
    _check_weights(arrays, paths)
    with np.errstate(all="ignore"):
        return Split(landed_share=np.clip(landed / arrays["cw"], 0, 1))


def _check_weights(arrays: dict[str, Floats], paths: dict[str, Path]) -> None:
    """A landed or a discarded fish may be heavier or lighter than the mean fish in the catch, but not by far."""
    for key, share in ("lw", arrays["lf"]), ("dw", 1 - arrays["lf"]):
        if key not in arrays:
            continue
        is_compared = (share > 0) & (arrays[key] > 0) & (arrays["cw"] > 0)
        ratio = np.median(arrays[key][is_compared] / arrays["cw"][is_compared]) if is_compared.any() else 1
        if not 1 / MAX_WEIGHT_RATIO < ratio < MAX_WEIGHT_RATIO:
            raise InputError(
                f"{paths[key]}: these weights are about {ratio:.3g} times those of {paths['cw'].name}. "
                "Give both in the same units."
            )


def _compare_ssb(ssb: pd.Series, stated: pd.Series, path: Path, notices: Notices) -> None:
    errors = (ssb / stated - 1).abs().dropna()
    if len(errors) and errors.max() > SSB_TOLERANCE:
        year = errors.idxmax()
        notices.warn(
            _(
                "{file} has an SSB of {stated:,.6g} in {year}, but the other files give {ssb:,.6g}. Check that all "
                "the files belong to one fit. If SAM smoothed weights, maturity or M, give its smoothed values.",
                file=str(path),
                stated=stated[year],
                year=year,
                ssb=ssb[year],
            )
        )


def _compare_catch(fitted: Floats, reported: Floats, path: Path, notices: Notices) -> None:
    has_both = np.isfinite(fitted) & (reported > 0)
    if not has_both.any():
        return
    ratio = fitted[has_both].sum() / reported[has_both].sum()
    finding = _("{file}: the estimated numbers and F give {ratio:.3g} times this catch", file=str(path), ratio=ratio)
    if not 0.5 < ratio < 2:
        raise InputError(f"{finding}. Give files of one fit, with the numbers in the same units.")
    if abs(ratio - 1) > CATCH_TOLERANCE:
        notices.warn(
            _(
                "{finding}. A future TAC is taken in the units of the estimates. Check that they are of one fit.",
                finding=finding,
            )
        )
