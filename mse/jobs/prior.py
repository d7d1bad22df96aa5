"""Build a study's priors."""

import pandas as pd

from mse.jobs.common import PathOrText, as_study, job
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
        table = pd.concat({name: one.summary() for name, one in built.items()}, names=["prior"]).reset_index(0)
        if draft:
            write_csv(table, draft / "priors.csv")
            counts = [(name, *row) for name, one in built.items() for row in one.counts]
            write_csv(pd.DataFrame(counts, columns=["prior", "removes", "removed", "left"]), draft / "filters.csv")
            for name, stem in file_stems(built).items():
                draws, traits = built[name].draws.reset_index(drop=True), built[name].traits
                if built[name].intervals is not None:
                    draws = draws.join(built[name].intervals)
                if len(traits):  # with several values of steepness, the same life histories serve each
                    draws = draws.join(pd.concat([traits] * (len(draws) // len(traits)), ignore_index=True))
                write_csv(draws.iloc[:: -(-len(draws) // MAX_DRAWS_WRITTEN)], draft / f"prior-{stem}.csv")
            (draft / "priors.html").write_text(render_priors(study, built), encoding="utf-8")
    return table.reset_index(drop=True)
