"""Build a study's priors."""

import math
from pathlib import Path

import pandas as pd

from mse.jobs.common import PathOrText, as_study, job
from mse.priors.built import Built
from mse.report.priors import render_priors
from mse.results.tables import file_stems, write_csv
from mse.study.built_priors import priors_of
from mse.study.study import Study

MAX_DRAWS_WRITTEN = 100_000


def build_priors(study: Study | PathOrText, out: PathOrText | None = None, *, progress: bool = False) -> pd.DataFrame:
    """Build the priors, and return the table that is written to `out`/priors.csv."""
    study = as_study(study)
    study.require("priors")
    with job("prior", out, progress) as (draft, pool):
        priors = priors_of(study, pool.progress)
        built = {name: priors[name] for name in study.settings.priors}
        summaries = {name: prior.summary() for name, prior in built.items()}
        table = pd.concat(summaries, names=["prior"]).reset_index(0)
        if draft:
            write_csv(table, draft / "priors.csv")
            write_csv(_filter_counts(built), draft / "filters.csv")
            for name, stem in file_stems(built).items():
                _write_draws(built[name], draft / f"prior-{stem}.csv")
            (draft / "priors.html").write_text(render_priors(study, built), encoding="utf-8")
    return table.reset_index(drop=True)


def _filter_counts(built: dict[str, Built]) -> pd.DataFrame:
    """A row for each filter of each prior."""
    rows = []
    for name, prior in built.items():
        rows += [(name, count.removes, count.removed, count.left) for count in prior.counts]
    return pd.DataFrame(rows, columns=["prior", "removes", "removed", "left"])


def _write_draws(prior: Built, path: Path) -> None:
    """Write the draws beside their intervals or life histories, thinned to at most `MAX_DRAWS_WRITTEN` rows."""
    draws = prior.draws.reset_index(drop=True)
    if prior.intervals is not None:
        draws = draws.join(prior.intervals)
    if len(prior.traits):
        repeats = len(draws) // len(prior.traits)  # the same life histories serve each value of steepness
        draws = draws.join(pd.concat([prior.traits] * repeats, ignore_index=True))
    step = math.ceil(len(draws) / MAX_DRAWS_WRITTEN)
    write_csv(draws.iloc[::step], path)
