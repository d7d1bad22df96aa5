"""Find the long-run yield, spawning biomass and risk against F."""

import numpy as np
import pandas as pd

from mse.analysis.equilibrium.doubts import share_warnings, trend_warnings, unapplied_warnings, without_unapplied
from mse.analysis.equilibrium.points import (
    long_run_points,
    per_recruit_curves,
    per_recruit_points,
    point_table,
    point_warnings,
)
from mse.analysis.equilibrium.scan import LongBlock, long_blocks, long_study, scan
from mse.core.cells import REFERENCE
from mse.jobs.common import PathOrText, as_study, job
from mse.notices import as_cautions, note
from mse.results.equilibrium import LongRun
from mse.results.tables import write_csv
from mse.study.built_priors import with_built_priors
from mse.study.conditioning import condition
from mse.study.equilibrium import MAX_F, Equilibrium
from mse.study.study import Study
from mse.workers import Workers
from operating_models.population import PerRecruitCurve

DEFAULT_STEPS = 41
DEFAULT_F_OVER_FMSY = 4
PER_RECRUIT_POINTS = 120


def equilibrium_study(
    study: Study | PathOrText, out: PathOrText | None = None, *, workers: int | None = None, progress: bool = False
) -> pd.DataFrame:
    """Project the reference set for a long time at each of many values of F, and return a table of reference points.

    The table has FMSY and its range, the F at each level of risk, and the points per recruit. Its `attrs["cautions"]`
    lists the warnings. With `out`, it is written to equilibrium_points.csv, the results at each F to
    equilibrium_by_f.csv, and the figures to equilibrium.html.
    """
    study = as_study(study)
    study.require("operating_model")
    if study.settings.simtest:
        raise study.error(("simtest",), "a simulation test has no history to project from. Use another study.")
    settings = study.settings.equilibrium or Equilibrium()
    study = long_study(study, settings)
    with job("equilibrium", out, progress, workers) as (draft, pool):
        result = _long_run(with_built_priors(study, pool.progress), settings, pool)
        if draft:
            from mse.report.equilibrium import render_equilibrium

            write_csv(result.points, draft / "equilibrium_points.csv")
            write_csv(result.curves, draft / "equilibrium_by_f.csv")
            (draft / "equilibrium.html").write_text(render_equilibrium(study, result), encoding="utf-8")
    result.points.attrs["cautions"] = as_cautions([*study.notices, *result.notices])
    return result.points


def _long_run(study: Study, settings: Equilibrium, workers: Workers) -> LongRun:
    histories = condition(study, REFERENCE, range(study.settings.replicates), workers, "Conditioning")
    long_run = long_blocks(study, histories, settings, workers)
    ices = study.settings.statistic_sets.ices
    blim = settings.blim or (ices.blim if ices else None)
    fmsy = float(np.median(np.concatenate([block.model.reference.fmsy for block in long_run])))
    f_values = settings.f_values or _default_f_values(fmsy)

    curves = without_unapplied(scan(long_run, f_values, settings, blim, workers))
    per_recruit = per_recruit_curves(long_run)
    points = point_table(
        [*long_run_points(curves, settings.yield_of), *per_recruit_points(per_recruit, settings)], curves
    )
    notices = [
        *unapplied_warnings(curves),
        *point_warnings(points, curves),
        *share_warnings(points, curves),
        *trend_warnings(points, curves, settings, study.settings.replicates),
    ]
    notices += map(note, study.scenarios[REFERENCE][0].model.reference_point_notes())
    if not settings.fcv:
        notices.append(note("F is applied with no error, so the risk is too low. Give equilibrium.fcv and fphi."))
    if blim is None:
        notices.append(note("There is no Blim, so risk and Fp05 are not calculated. Give equilibrium.blim."))
    return LongRun(
        settings=settings,
        blim=blim,
        curves=curves,
        points=points,
        per_recruit=_per_recruit_table(per_recruit[0], f_values[-1]) if per_recruit else pd.DataFrame(),
        history=_history(long_run),
        deterministic_fmsy=fmsy,
        notices=[workers.progress.tell(notice) for notice in notices],
    )


def _default_f_values(fmsy: float) -> list[float]:
    """Equal steps, whose size is rounded to one digit."""
    step = float(f"{min(DEFAULT_F_OVER_FMSY * fmsy, MAX_F) / (DEFAULT_STEPS - 1):.1g}")
    return [round(step * count, 12) for count in range(DEFAULT_STEPS)]


def _per_recruit_table(curve: PerRecruitCurve, highest_f: float) -> pd.DataFrame:
    efforts = MAX_F * np.linspace(0, 1, PER_RECRUIT_POINTS) ** 3
    table = pd.DataFrame([curve(effort) for effort in efforts])
    return table[table.f.shift(fill_value=0) <= highest_f]


def _history(long_run: list[LongBlock]) -> pd.DataFrame:
    calendar = long_run[0].model.calendar
    pasts = [block.model.past for block in long_run]
    by_block = {
        "f": [past.f for past in pasts],
        "catch": [(past.landings + past.discards if past.discards.size else past.catch).sum(axis=2) for past in pasts],
        "ssb": [past.ssb for past in pasts],
        "recruitment": [past.recruitment for past in pasts],
    }
    in_history = calendar.columns(calendar.history)
    medians = {name: np.median(np.vstack(parts)[:, in_history], axis=0) for name, parts in by_block.items()}
    return pd.DataFrame(medians, index=calendar.history)
