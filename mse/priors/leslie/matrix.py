"""The growth rate of a Leslie matrix, with pup survival from steepness (Geng et al. 2020)."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.inputs.distributions import Distribution, Normal, Uniform
from mse.priors.built import SUMMARY_COLUMNS, Built, SummaryRow
from mse.priors.draws import columns_of
from mse.priors.leslie.settings import Leslie
from mse.priors.lotka import growth_rate
from mse.priors.sieve import Sieve
from operating_models.arrays import Floats
from operating_models.numerics.compiler import kernel

NON_INFORMATIVE = Distribution(uniform=Uniform(range=[0, 0.5]))

# The columns of the table of traits that the kernel takes, and the index of each.
TRAITS = ("max_age", "first_breeding_age", "female_pups", "mortality_multiplier")
MAX_AGE, FIRST_BREEDING_AGE, FEMALE_PUPS, MORTALITY_MULTIPLIER = range(len(TRAITS))


class Rates(NamedTuple):
    """The results of the Leslie matrix of each draw."""

    r: Floats
    pup_survival: Floats


@kernel
def leslie_rates(traits: Floats, m: Floats, compensation: float, printed: bool) -> Floats:
    """The growth rate r = ln λ and the pup survival p₀ for each row of `TRAITS`, as (draws, 2).

        survivorship[x] = exp(−multiplier·(m[0] + ... + m[x − 1]))
        pups[x]         = survivorship[x]·female_pups, from the first breeding age
        p₀              = min(compensation/Σ pups[x], 1)    (eq. 8, with compensation = 4h/(1 − h))

    The dominant eigenvalue λ of the matrix (eq. 6) solves its characteristic equation, which is Euler-Lotka's:

        Σ p₀·pups[x]·λ^(−x) = 1

    In the matrix as the paper prints it, fish of age x give birth a year later, so the power is −(x + 1).
    """
    rates = np.empty((len(traits), 2))
    for i in range(len(traits)):
        max_age = int(traits[i, MAX_AGE])
        first_breeding_age = traits[i, FIRST_BREEDING_AGE]
        female_pups = traits[i, FEMALE_PUPS]
        multiplier = traits[i, MORTALITY_MULTIPLIER]
        pups = np.zeros(max_age + 1)
        survivorship = 1.0
        lifetime_pups = 0.0
        for age in range(max_age + 1):
            pups[age] = survivorship * female_pups if age >= round(first_breeding_age) and age > 0 else 0.0
            lifetime_pups += pups[age]
            survivorship *= math.exp(-multiplier * m[min(age, len(m) - 1)])  # the last M holds for older ages
        pup_survival = min(compensation / lifetime_pups, 1.0)
        for age in range(max_age + 1):
            pups[age] *= pup_survival
        rates[i, 0] = growth_rate(pups if printed else pups[1:])
        rates[i, 1] = pup_survival
    return rates


def _rates(settings: Leslie, draws: pd.DataFrame, m: Floats, compensation: float) -> Rates:
    """Solve the matrix of each draw. With an infinite compensation, all pups survive.

    female pups per female per year = litter size·sex ratio/breeding cycle
    """
    draws = draws.assign(female_pups=draws.litter_size * draws.sex_ratio / draws.breeding_cycle)
    rates = leslie_rates(columns_of(draws, *TRAITS), m, compensation, settings.census == "printed")
    return Rates(r=rates[:, 0], pup_survival=rates[:, 1])


def variants(r: float, r_all_surviving: float, sd: float) -> dict[str, Distribution]:
    """The paper's four priors for r. The normals are truncated at zero, which raises their means."""
    return {
        "DEM": Distribution(normal=Normal(mean=r, sd=sd)),
        "DEML": Distribution(normal=Normal(mean=r / 2, sd=sd)),
        "DEMH": Distribution(normal=Normal(mean=r_all_surviving, sd=sd)),
        "NON": NON_INFORMATIVE,
    }


def _summary_rows(steepness: float, priors: dict[str, Distribution]) -> list[SummaryRow]:
    """The median and the mean of each of the four priors, after truncation."""
    rows = []
    for name, prior in priors.items():
        mean, _ = prior.moments()
        median = float(prior.quantile(0.5))
        rows.append(SummaryRow(steepness=steepness, quantity=f"r_{name}", median=median, mean=mean, log_sd=np.nan))
    return rows


def build_leslie(settings: Leslie, sieve: Sieve, m: Floats) -> Built:
    """Find r for each life history at each steepness h. `m` is the natural mortality from age 0."""
    can_grow = _rates(settings, sieve.draws, m, compensation=math.inf).r > 0
    sieve.keep(can_grow, "too few pups to grow even if all survive")
    r_all_surviving = _rates(settings, sieve.draws, m, compensation=math.inf).r

    tables = []
    priors = {}
    summary_rows = []
    notes = []
    for h in settings.fixed_steepness:
        r, pup_survival = _rates(settings, sieve.draws, m, compensation=4 * h / (1 - h))
        tables.append(
            pd.DataFrame({"steepness": h, "r": r, "pup_survival": pup_survival, "r_all_pups_survive": r_all_surviving})
        )
        priors[h] = variants(float(np.median(r)), float(np.median(r_all_surviving)), settings.sd)
        summary_rows += _summary_rows(h, priors[h])
        capped = int((pup_survival == 1).sum())
        if capped:
            notes.append(
                f"A steepness of {h:g} would need more than all pups to survive in {capped:,} draws. "
                "In those draws, all pups survive."
            )
    return Built(
        traits=sieve.draws,
        draws=pd.concat(tables, ignore_index=True),
        counts=sieve.counts,
        notes=notes,
        variants=priors,
        stated=pd.DataFrame(summary_rows, columns=SUMMARY_COLUMNS),
    )
