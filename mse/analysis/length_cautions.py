"""Whether the simulated mean length carries on from the real one, or jumps."""

import numpy as np

from mse.inputs.fields import years_in_words
from mse.language import _
from mse.loop.conditioned import ConditionedModel
from mse.notices import Notice, note, warning
from operating_models.lengths import ALL_FISH, COUNTED_FISH, mean_excess

COMPARED_YEARS = 5  # the last that have real lengths
MAX_JUMP = 0.02  # as a share of the mean length; a rule such as rfb applies it to the TAC at every decision
MAX_SCALE = 1.5
MIN_COUNTED_FISH = 10


def length_notices(model: ConditionedModel) -> list[Notice]:
    return [*_jump(model), *_scale(model), *_small_samples(model)] if model.length_samples else []


def _jump(model: ConditionedModel) -> list[Notice]:
    samples = model.length_samples
    assert samples
    if not samples.first_simulated:
        return []
    in_model = np.median(samples.lc + samples.scale * mean_excess(model.past.length_sums), axis=0)
    columns = np.flatnonzero(np.isfinite(in_model) & np.isfinite(samples.real))[-COMPARED_YEARS:]
    if not len(columns):
        text = _("no year of the history has both a catch and real lengths, so nothing shows that simulated ones fit.")
        return [warning(text)]
    real = samples.real[columns].mean()
    simulated = in_model[columns].mean()
    jump = simulated / real - 1
    years = years_in_words([model.calendar.years[column] for column in columns])
    if abs(jump) <= MAX_JUMP:
        return [
            note(
                f"The mean length of {years} is {real:.4g} in the data and {simulated:.4g} in the operating model "
                f"({jump:+.1%})."
            )
        ]
    return [
        warning(
            _(
                "the mean length of {years} is {real:.4g} in the data and {simulated:.4g} in the operating model "
                "({jump:+.1%}). A procedure will take that jump for a change in the stock. Check the growth curve, "
                "the selectivity and the sampled fleets, or give these years as "
                "operating_model.lengths.scale_to_years.",
                years=years,
                real=real,
                simulated=simulated,
                jump=jump,
            )
        )
    ]


def _scale(model: ConditionedModel) -> list[Notice]:
    assert model.length_samples
    scale = np.median(model.length_samples.scale)
    if 1 / MAX_SCALE <= scale <= MAX_SCALE:
        return []
    text = _(
        "scale_to_years multiplies the simulated distance above Lc by {scale:.3g}, and so its response to fishing. "
        "The model does not explain the real lengths. Check its growth and its selectivity.",
        scale=scale,
    )
    return [warning(text)]


def _small_samples(model: ConditionedModel) -> list[Notice]:
    assert model.length_samples
    sums = model.past.length_sums
    fished_years = np.flatnonzero((sums[:, :, ALL_FISH] > 0).all(axis=0))
    if not len(fished_years):
        return []
    last = sums[:, fished_years[-1]]
    counted = np.median(model.length_samples.sample_size[:, 0] * last[:, COUNTED_FISH] / last[:, ALL_FISH])
    if counted >= MIN_COUNTED_FISH:
        return []
    return [
        warning(
            _(
                "a simulated sample has only about {count:.2g} fish at or above Lc, and a year with less than one "
                "has no mean length. Check data.lengths.lc and operating_model.lengths.effective_sample_size.",
                count=counted,
            )
        )
    ]
