"""The growth rate of a Leslie matrix, with pup survival from steepness (Geng et al. 2020)."""

import math

import numpy as np
import pandas as pd

from mse.inputs.distributions import Distribution, Normal, Uniform
from mse.priors.built import SUMMARY_COLUMNS, Built, Sieve, columns_of
from mse.priors.lotka import growth_rate
from mse.priors.settings import Leslie
from operating_models.arrays import Floats
from operating_models.numerics.compiler import kernel

NON_INFORMATIVE = Distribution(uniform=Uniform(range=[0, 0.5]))


@kernel
def leslie_rates(traits: Floats, m: Floats, compensation: float, printed: bool) -> Floats:
    """(draws, 2): ln λ and pup survival p₀, which is `compensation` over the unfished pups per pup, and at most 1.

    The matrix's characteristic equation is Euler-Lotka's. As printed, those aged x give birth a year later.
    """
    found = np.empty((len(traits), 2))
    for i in range(len(traits)):
        max_age, first, female_pups, multiplier = int(traits[i, 0]), traits[i, 1], traits[i, 2], traits[i, 3]
        pups, alive, total = np.zeros(max_age + 1), 1.0, 0.0
        for age in range(max_age + 1):
            pups[age] = alive * female_pups if age >= round(first) and age > 0 else 0.0
            total += pups[age]
            alive *= math.exp(-multiplier * m[min(age, len(m) - 1)])
        survival = min(compensation / total, 1.0)
        for age in range(max_age + 1):
            pups[age] *= survival
        found[i, 0], found[i, 1] = growth_rate(pups if printed else pups[1:]), survival
    return found


def variants(r: float, r_all_surviving: float, sd: float) -> dict[str, Distribution]:
    """The paper's four priors. The normals are truncated at zero, which raises their means."""
    means = {"DEM": r, "DEML": r / 2, "DEMH": r_all_surviving}
    return {name: Distribution(normal=Normal(mean=mean, sd=sd)) for name, mean in means.items()} | {
        "NON": NON_INFORMATIVE
    }


def build_leslie(settings: Leslie, sieve: Sieve, m: Floats) -> Built:
    def rates(compensation: float) -> Floats:
        draws = sieve.draws.assign(pups=sieve.draws.eval("litter_size * sex_ratio / breeding_cycle"))
        traits = columns_of(draws, "max_age", "first_breeding_age", "pups", "mortality_multiplier")
        return leslie_rates(traits, m, compensation, settings.census == "printed")

    sieve.keep(rates(math.inf)[:, 0] > 0, "too few pups to grow even if all survive")
    highest, tables, priors, rows, notes = rates(math.inf)[:, 0], [], {}, [], []
    for h in settings.steepness if isinstance(settings.steepness, list) else [settings.steepness]:
        r, survival = rates(4 * h / (1 - h)).T
        tables.append(pd.DataFrame({"steepness": h, "r": r, "pup_survival": survival, "r_all_pups_survive": highest}))
        priors[h] = variants(float(np.median(r)), float(np.median(highest)), settings.sd)
        rows += [(h, f"r_{name}", float(p.quantile(0.5)), p.moments()[0], np.nan) for name, p in priors[h].items()]
        if capped := int((survival == 1).sum()):
            notes.append(
                f"A steepness of {h:g} would need more than all pups to survive in {capped:,} draws; there, all do."
            )
    stated = pd.DataFrame(rows, columns=SUMMARY_COLUMNS)
    return Built(sieve.draws, pd.concat(tables, ignore_index=True), sieve.counts, notes, {"variants": priors}, stated)
