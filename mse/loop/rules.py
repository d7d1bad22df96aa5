"""Feeds the pure rules of `hcr` from observations and estimates."""

from collections.abc import Mapping
from functools import singledispatch
from typing import NamedTuple

import numpy as np

import hcr
from mse.estimators.estimates import Estimates
from mse.observations import Observations
from mse.study.schema.rules import ConstantCatch, HockeyStick, Mp1, Rule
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
    level = "b_over_bmsy" if "b_over_bmsy" in estimates.values else "biomass"
    terms = {"biomass": estimates[level][:, -1 - rule.lookback].copy()}
    for quantity in "recruitment", "growth":
        terms[f"{quantity}_ratio"] = np.ones_like(observations.previous_tac)
        if quantity in estimates.values:
            terms[f"{quantity}_ratio"] = hcr.recent_ratio(
                estimates[quantity], estimates.reference_years[quantity], window=rule.window, lookback=rule.lookback
            )
    controls = rule.model_dump(exclude={"type", "window", "lookback"})
    biomass, recruitment, growth = terms.values()
    return Advice(hcr.mp1(observations.previous_tac, biomass, recruitment, growth, **controls), terms)


@apply_rule.register
def _hockey_stick(rule: HockeyStick, observations: Observations, estimates: Estimates) -> Advice:
    biomass = estimates.current("biomass", rule.percentile)
    if rule.percentile_of == "each":
        status = estimates.current(rule.status, rule.percentile)
    else:
        status = estimates.current(rule.status) * biomass / estimates.current("biomass")
    if rule.rate == "msy_over_k":
        rate = -np.log1p(-estimates["msy"] / estimates["K"])
    else:
        rate = estimates["fmsy"] if rule.rate == "fmsy" else np.full_like(biomass, rule.rate)
    ramp = rule.model_dump(include={"limit", "trigger", "floor"})
    tac = hcr.hockey_stick(biomass, status, rule.multiplier * rate, instantaneous=rule.rate == "msy_over_k", **ramp)
    return Advice(tac, {"biomass": biomass, "status": status, "rate": rule.multiplier * rate})
