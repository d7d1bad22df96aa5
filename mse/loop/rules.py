"""Feeds the pure rules of `hcr` from observations and estimates."""

from collections.abc import Mapping
from functools import singledispatch
from typing import NamedTuple

import numpy as np

import hcr
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.study.schema import rules as schema
from operating_models.arrays import Floats


class Proposal(NamedTuple):
    """What a rule says, before limits. Arrays are (replicates,)."""

    tac: Floats
    terms: Mapping[str, Floats]  # the inputs that led to it, for the decision log


@singledispatch
def apply_rule(rule: schema.Rule, observations: Observations, estimates: Estimates) -> Proposal:
    raise NotImplementedError(type(rule))


@apply_rule.register
def _constant_catch(rule: schema.ConstantCatch, observations: Observations, estimates: Estimates) -> Proposal:
    return Proposal(np.full_like(observations.previous_tac, rule.tac), {})


@apply_rule.register
def _mp1(rule: schema.Mp1, observations: Observations, estimates: Estimates) -> Proposal:
    level = "b_over_bmsy" if "b_over_bmsy" in estimates.values else "biomass"
    series = estimates[level]
    terms = {"biomass": (series if series.ndim == 1 else series[:, -1 - rule.lookback]).copy()}
    for quantity in "recruitment", "growth":
        terms[f"{quantity}_ratio"] = np.ones_like(observations.previous_tac)
        if quantity in estimates.values:
            terms[f"{quantity}_ratio"] = hcr.recent_ratio(
                estimates[quantity], estimates.reference_years[quantity], window=rule.window, lookback=rule.lookback
            )
    controls = rule.model_dump(exclude={"type", "window", "lookback"})
    biomass, recruitment, growth = terms.values()
    return Proposal(hcr.mp1(observations.previous_tac, biomass, recruitment, growth, **controls), terms)


@apply_rule.register
def _no_fishing(rule: schema.NoFishing, observations: Observations, estimates: Estimates) -> Proposal:
    return Proposal(np.zeros_like(observations.previous_tac), {})


@apply_rule.register
def _on_biomass(rule: schema.OnBiomass, observations: Observations, estimates: Estimates) -> Proposal:
    biomass = estimates.current("biomass", rule.percentile)
    if rule.rate == "msy_over_k":
        rate = -np.log1p(-estimates["msy"] / estimates["K"])
    else:
        rate = estimates["fmsy"] if rule.rate == "fmsy" else np.full_like(biomass, rule.rate)
    terms, ramp = {"biomass": biomass, "rate": rule.multiplier * rate}, {"limit": 0.0, "trigger": 0.0}
    if isinstance(rule, schema.HockeyStick):
        ramp = rule.model_dump(include={"limit", "trigger", "floor"})
        if rule.percentile_of == "each":
            terms["status"] = estimates.current(rule.status, rule.percentile)
        else:
            terms["status"] = estimates.current(rule.status) * biomass / estimates.current("biomass")
    status = terms.get("status", np.ones_like(biomass))
    return Proposal(
        hcr.hockey_stick(biomass, status, terms["rate"], instantaneous=rule.rate == "msy_over_k", **ramp), terms
    )


def _reference_mean(rule: schema.OnLevel, observations: Observations, series: Floats) -> Floats:
    """Over the reference years in which the index has a value."""
    chosen = np.isin(observations.years, rule.reference_years or []) & np.isfinite(observations.indices[rule.index][0])
    return np.ascontiguousarray(series[:, chosen]).mean(axis=1)


@apply_rule.register
def _index_rate(rule: schema.IndexRate, observations: Observations, estimates: Estimates) -> Proposal:
    recent = observations.latest(rule.index, rule.window).mean(axis=1)
    rate = np.full_like(recent, rule.rate)
    if rule.reference_years:
        catch, index = (
            _reference_mean(rule, observations, x) for x in (observations.catch, observations.indices[rule.index])
        )
        rate *= catch / index
    return Proposal(rate * recent, {"recent_index": recent, "catch_per_index": rate})


@apply_rule.register
def _on_index(rule: schema.OnIndex, observations: Observations, estimates: Estimates) -> Proposal:
    terms: dict[str, Floats] = {}
    if isinstance(rule, schema.OnSlope):
        years = observations.latest_years(rule.index, rule.slope_window).astype(float)
        terms["slope"] = hcr.log_slope(observations.latest(rule.index, rule.slope_window), years)
    if isinstance(rule, schema.OnTarget):
        unit = _reference_mean(rule, observations, observations.indices[rule.index]) if rule.reference_years else 1
        terms["recent_index"] = observations.latest(rule.index, rule.window).mean(axis=1)
        terms["index_over_target"] = terms["recent_index"] / (rule.target * unit)
    gains = rule.model_dump(include={"gain_up", "gain_down", "gain"})
    tac = hcr.index_rule(observations.previous_tac, terms.get("slope", 0), terms.get("index_over_target", 1), **gains)
    return Proposal(getattr(rule, "multiplier", 1) * tac, terms)


@apply_rule.register
def _average(rule: schema.Average, observations: Observations, estimates: Estimates) -> Proposal:
    """Its estimates are its members' TACs."""
    mean = sum(weight * estimates[member] for member, weight in rule.of.items()) / sum(rule.of.values())
    terms = {f"member_{place}_tac": estimates[member] for place, member in enumerate(rule.of, 1)}
    return Proposal(rule.multiplier * np.asarray(mean), terms)
