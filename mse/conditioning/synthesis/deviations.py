"""What a run's recruitment deviations say about those of the future."""

from typing import NamedTuple

import numpy as np

from mse.conditioning.checks import MIN_RESIDUALS
from mse.conditioning.synthesis.engine_stock import recruitment_factor
from mse.conditioning.synthesis.timeline import Timeline
from mse.inputs.synthesis.run import SynthesisRun
from operating_models.deviations import residual_autocorrelation

YEARS_FOR_RECENT_LEVEL = 10


class Deviations(NamedTuple):
    """Only the main deviations are used, because the later ones are shrunk towards zero. All are by step."""

    are_estimated: bool  # if not, `sd` is `sigma`, and nothing carries over into the future
    sigma: float  # the sd that SS3 assumed
    sd: float
    autocorrelation: float
    last_level: float  # R/curve
    last_step: int
    mean_level: float  # of R/curve
    recent_level: float
    forecast_level: float  # of R/curve in the first year of SS3's own forecast


def deviations_of(run: SynthesisRun, timeline: Timeline) -> Deviations:
    recruitment = run.recruitment
    factor = recruitment_factor(run)
    forecast_level = float(factor[timeline.run_steps]) if run.structure.forecast_years else 1.0
    main = np.flatnonzero(recruitment.is_main[: timeline.kept_steps])
    about_mean = recruitment.deviation[main] - recruitment.deviation[main].sum() / max(len(main), 1)
    are_estimated = len(main) >= MIN_RESIDUALS and bool(about_mean.any())
    steps = main if are_estimated else np.arange(timeline.kept_steps)
    sd = float(about_mean.std(ddof=1)) if are_estimated else recruitment.sigma
    return Deviations(
        are_estimated=are_estimated,
        sigma=recruitment.sigma,
        sd=sd,
        autocorrelation=float(residual_autocorrelation(about_mean[None])[0]) if are_estimated else 0.0,
        last_level=float(factor[steps[-1]]),
        last_step=int(steps[-1]),
        mean_level=float(factor[steps].mean()),
        recent_level=float(factor[steps[-YEARS_FOR_RECENT_LEVEL * timeline.steps_per_year :]].mean()),
        forecast_level=forecast_level,
    )
