"""Reads every run that a study names, and takes the study's catch and indices from the first."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mse.conditioning.base import Edit
from mse.conditioning.synthesis.imported import ImportedRun, check_same_shape, import_run
from mse.conditioning.synthesis.indices import YEARS_FOR_SCALE
from mse.core.data import Data
from mse.inputs.files import Files, blaming
from mse.inputs.problems import Keys, Mistake, require_name
from mse.language import _
from mse.notices import Notices

if TYPE_CHECKING:
    from mse.conditioning.synthesis.settings import SynthesisModel

SHARED_KEYS = ("steps_per_year", "first_date", "tac_limits")  # they decide the data that procedures see
MAX_JUMP = 4  # from the last value of an index in the run to the first new one, as a ratio
MAX_CATCH_DIFFERENCE = 0.01  # between `data.catch` and the run, relative


def with_runs(model: "SynthesisModel", data: Data, files: Files, edits: list[Edit]) -> Data:
    """A run that is refused is recorded in `files.problems`, so that all such runs are named together."""
    if data.assessment is not None:
        raise Mistake(("data", "assessment"), "a Stock Synthesis run is its own assessment. Remove data.assessment.")
    base = _read(model, model.run, ("operating_model", "run"), files)
    runs = {model.run: base}
    for edit in edits:
        with files.problems.caught():
            if edit.dotted in SHARED_KEYS:
                message = "this must be the same in all cells and scenarios. Give it in operating_model only."
                raise Mistake(edit.origin, message)
            if edit.dotted == "run" and isinstance(edit.value, str | int) and str(edit.value) not in runs:
                run = _read(model, str(edit.value), edit.origin, files)
                with blaming(edit.origin):
                    check_same_shape(run, base)
                runs[run.name] = run
    notices = files.problems.notices
    catch = _with_later_catch(base.catch_table(model.limits_retained_catch), data.catch, notices)
    indices = _with_given_indices(base, data.indices, notices)
    return replace(data, catch=catch, indices=indices, index_se=_standard_errors(base, data, indices), runs=runs)


def _read(model: "SynthesisModel", written: str, keys: Keys, files: Files) -> ImportedRun:
    with blaming(keys):
        run = import_run(files.path(written), written, model.steps_per_year, model.first_date)
    files.hashes[written] = run.sha256
    return run


def _with_later_catch(of_run: pd.DataFrame, given: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """`data.catch` may add the years since the assessment."""
    if given.empty:
        return of_run
    keys = ("data", "catch")
    last_year = of_run.index[-1]
    for name in given:
        require_name(keys, name, of_run, "a fleet of the run")
    missing = [name for name in of_run if name not in given and of_run.loc[last_year, name] > 0]
    if missing:
        raise Mistake(keys, f"the table lacks the fleet '{missing[0]}'. Add its column, with 0 for no catch.")
    if given.index[0] > last_year + 1:
        message = f"the run ends in {last_year}, and this table starts in {given.index[0]}. Add the years between."
        raise Mistake(keys, message)

    shared_years = given.index.intersection(of_run.index)
    totals = given.loc[shared_years].sum(axis=1)
    differs = ~np.isclose(totals, of_run.loc[shared_years].sum(axis=1), rtol=MAX_CATCH_DIFFERENCE)
    if differs.any():
        notices.warn(
            _(
                "data.catch differs from the run's catch in {years}. The run's catch is used up to {last}. "
                "Check the units of the table, and whether it has discards.",
                years=", ".join(map(str, shared_years[differs][:5])),
                last=last_year,
            )
        )
    later = given.loc[last_year + 1 :].reindex(columns=of_run.columns, fill_value=0.0)
    if later.size:
        notices.note(f"The run ends in {last_year}. The stock is projected to {later.index[-1]} with data.catch.")
    return pd.concat([of_run, later]).rename_axis("year")


def _with_given_indices(run: ImportedRun, given: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """A series of `data.indices` replaces the run's if it starts as early. Otherwise it continues the run's."""
    series = dict(run.index_table().items())
    for name, values in given.items():
        if name not in series:
            series[name] = values
        elif values.first_valid_index() <= series[name].first_valid_index():
            notices.note(f"data.indices replaces the run's values of '{name}'.")
            series[name] = values
        else:
            is_seasonal = run.indices.usable[name].is_seasonal
            series[name] = _continued(name, series[name].dropna(), values.dropna(), is_seasonal, notices)
    return pd.DataFrame(series).sort_index().rename_axis("year") if series else pd.DataFrame()


def _continued(name: str, of_run: pd.Series, given: pd.Series, is_seasonal: bool, notices: Notices) -> pd.Series:
    """The run's series, and then the later given values, put on its scale by the last years that both have."""
    last_year = of_run.index[-1]
    later = given.loc[last_year + 1 :]
    log_ratios = np.log(of_run / given).dropna().iloc[-YEARS_FOR_SCALE:]
    remedy = _(
        "Add its values of the years up to {last_year} to the table, so that fishmse can join the two series.",
        last_year=last_year,
    )
    if later.empty:
        notices.warn(
            _(
                "data.indices has no values of '{name}' after the run's, and is not used for it. To replace the "
                "run's series, give values from {year}.",
                name=name,
                year=of_run.index[0],
            )
        )
    elif len(log_ratios):
        factor = np.exp(log_ratios.mean())
        later = factor * later
        notices.note(
            f"data.indices continues the run's '{name}' from {later.index[0]}. Its values are multiplied by "
            f"{factor:.4g}, which is the mean ratio of the two series in their last shared years."
        )
    elif is_seasonal:
        message = f"the run's '{name}' was rescaled season by season, so these values are on another scale. {remedy}"
        raise Mistake(("data", "indices"), message)
    else:
        jump = later.iloc[0] / of_run.iloc[-1]
        text = (
            f"data.indices continues the run's '{name}', whose last value is {of_run.iloc[-1]:.4g}, on the same scale."
        )
        notices.note(text)
        if not 1 / MAX_JUMP < jump < MAX_JUMP:
            notices.warn(
                _(
                    "the first new value of '{name}' is {jump:.3g} times the run's last. Check its scale. {remedy}",
                    name=name,
                    jump=jump,
                    remedy=remedy,
                )
            )
    return pd.concat([of_run, later])


def _standard_errors(run: ImportedRun, given: Data, indices: pd.DataFrame) -> pd.DataFrame:
    """Those that the study gives, and otherwise the run's. A year that has a value and no error gets the mean."""
    errors = given.index_se.combine_first(run.se_table()).reindex(indices.index)
    if errors.empty:
        return pd.DataFrame()
    errors = errors[[name for name in indices if name in errors]]
    return errors.fillna(errors.mean()).where(indices[errors.columns].notna())
