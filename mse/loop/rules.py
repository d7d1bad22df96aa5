"""Feeds the pure rules of `hcr` from observations and estimates."""

from collections.abc import Mapping
from functools import singledispatch
from typing import NamedTuple

import numpy as np

import hcr
from mse.estimators.estimates import Estimates
from mse.observations import Observations
from mse.study.schema.rules import ConstantCatch, Mp1, Rule
from operating_models.arrays import Floats


class Advice(NamedTuple):
    """What a rule says, before limits. Arrays are (replicates,)."""

    tac: Floats
    terms: Mapping[str, Floats]  # the inputs that led to it, for the decision log


@singledispatch
def apply_rule(rule: Rule, observations: Observations, estimates: Estimates) -> Advice:
    raise NotImplementedError(type(rule))


@apply_rule.register
def _constant_catch(rule: ConstantCatch, observations: Observations, estimates: Estimates) -> Advice:
    return Advice(np.full_like(observations.previous_tac, rule.tac), {})


@apply_rule.register
def _mp1(rule: Mp1, observations: Observations, estimates: Estimates) -> Advice:
    terms = {"biomass": estimates["biomass"][:, -1 - rule.lookback].copy()}
    for quantity in "recruitment", "growth":
        terms[f"{quantity}_ratio"] = hcr.recent_ratio(
            estimates[quantity],
            estimates.reference_years[quantity],
            window=rule.window,
            lookback=rule.lookback,
        )
    controls = rule.model_dump(exclude={"type", "window", "lookback"})
    biomass, recruitment, growth = terms.values()
    return Advice(hcr.mp1(observations.previous_tac, biomass, recruitment, growth, **controls), terms)
