"""A slow, plain replay of a run of Stock Synthesis, from the records that the reader fills."""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import minimize_scalar

KINDS = ("dead_numbers", "dead_weight", "retained_numbers", "retained_weight")


def mortality(run, m, f, dead_numbers):
    """Z = M + Σ F·(dead numbers), as (areas, morphs, ages), for one season."""
    z = np.array([m] * run.structure.areas)
    for fleet, area in enumerate(run.fleets.area):
        z[area] += f[fleet] * dead_numbers[fleet]
    return z


def aged(numbers):
    older = np.zeros_like(numbers)
    older[..., 1:] = numbers[..., :-1]
    older[..., -1] += numbers[..., -1]
    return older


def moved(numbers, shares):
    """`shares` is (from area, to area, ages)."""
    return np.einsum("pma,pqa->qma", numbers, shares)


def curve(recruitment, ssb):
    r0 = recruitment.r0
    x = ssb / recruitment.ssb_virgin
    if recruitment.function == 7:
        zfrac, beta = recruitment.shape
        z = np.log(recruitment.ssb_virgin / r0)
        return ssb * np.exp(-z + z * zfrac * (1 - x**beta))
    if recruitment.function == 6:
        x = np.minimum(x, 1)
    [h] = recruitment.shape
    return 4 * h * r0 * x / (1 - h + (5 * h - 1) * x)


def replay(run):
    """The history and the forecast, from the first year's numbers, the reported recruits and the reported F."""
    structure = run.structure
    at_age = run.at_age
    years, seasons, _ = run.f.shape
    morphs = range(len(structure.settlement_season))
    numbers = run.numbers.first_year.copy()
    result = SimpleNamespace(
        ssb=np.zeros(years),
        catch={kind: np.zeros(run.f.shape) for kind in KINDS},
        numbers=np.zeros((years, seasons, *numbers.shape)),
        z=np.zeros((years, seasons, *numbers.shape)),
    )
    for year in range(years):
        for season, length in enumerate(structure.season_lengths):
            z = mortality(run, at_age.m[year, season], run.f[year, season], at_age.per_fish.dead_numbers[year, season])
            for morph in morphs:
                if structure.settlement_season[morph] == season:
                    numbers[:, morph, structure.settlement_age[morph]] = run.numbers.settled[year, :, morph]
            if season == structure.spawning_season:
                spawners = numbers.copy()
                is_unborn = ~structure.settles_next_year
                has_equilibrium_recruits = year == 0 and season == 0
                spawners[:, is_unborn, 0] = run.numbers.equilibrium[:, is_unborn, 0] if has_equilibrium_recruits else 0
                result.ssb[year] = np.sum(spawners * at_age.fecundity[year] * np.exp(-z * structure.spawning_time))
            result.numbers[year, season] = numbers
            result.z[year, season] = z
            mean_numbers = numbers * (1 - np.exp(-z * length)) / z
            for kind in KINDS:
                per_fish = getattr(at_age.per_fish, kind)[year, season]
                for fleet, area in enumerate(run.fleets.area):
                    caught = run.f[year, season, fleet] * np.sum(per_fish[fleet] * mean_numbers[area])
                    result.catch[kind][year, season, fleet] = caught
            numbers = numbers * np.exp(-z * length)
            if season == seasons - 1:
                numbers = aged(numbers)
            numbers = moved(numbers, structure.movement[season])
    return result


def vulnerable(run, replayed, index):
    """What an index measures at each of its values."""
    structure = run.structure
    values = []
    for year, season, time in zip(index.values.year, index.values.season, index.values.time, strict=True):
        year = year - structure.first_year
        z = replayed.z[year, season, index.area]
        fish = replayed.numbers[year, season, index.area] * index.per_fish[year, season]
        if index.measures == "f":
            values.append(run.f[year, season, index.fleet])
        elif index.measures == "ssb":
            values.append(replayed.ssb[year if season >= structure.spawning_season else max(year - 1, 0)])
        elif index.measures == "mean_fish":
            values.append(np.sum(fish * (1 - np.exp(-z * structure.season_lengths[season])) / z))
        else:
            values.append(np.sum(fish * np.exp(-z * time)))
    return np.array(values)


def f_of_stock(run, numbers, z, m, f, weight, dead_numbers, dead_weight):
    """The F of one year on the run's basis. `numbers` and `z` are (seasons, areas, morphs, ages)."""
    basis = run.f_basis
    lengths = run.structure.season_lengths
    ages = slice(basis.youngest, basis.oldest + 1)
    if basis.kind == "sum_of_f":
        return np.sum(f * lengths[:, None])
    if basis.kind == "exploited_biomass":
        return dead_weight / np.sum((numbers[0] * weight)[..., ages])
    if basis.kind == "exploited_numbers":
        return dead_numbers / np.sum(numbers[0][..., ages])
    unfished = np.sum(numbers[0] * np.exp(-np.tensordot(lengths, m, axes=1)), axis=(0, 1))[ages]
    fished = np.sum(numbers[-1] * np.exp(-z[-1] * lengths[-1]), axis=(0, 1))[ages]
    if not fished.all():
        return np.nan  # the search for MSY tries an F that no fish survives
    if basis.kind == "z_minus_m":
        return np.log(unfished.sum() / fished.sum())
    return np.mean(np.log(unfished / fished))


def yearly_f(run, replayed):
    return np.array(
        [
            f_of_stock(
                run,
                numbers=replayed.numbers[year],
                z=replayed.z[year],
                m=run.at_age.m[year],
                f=run.f[year],
                weight=run.at_age.weight[year],
                dead_numbers=replayed.catch["dead_numbers"][year].sum(),
                dead_weight=replayed.catch["dead_weight"][year].sum(),
            )
            for year in range(len(run.f))
        ]
    )


def per_recruit(run, multiplier):
    """The equilibrium with one recruit a year. Fish move at their age before ageing."""
    structure = run.structure
    benchmarks = run.benchmarks
    at_age = benchmarks.at_age
    lengths = structure.season_lengths
    f = multiplier * benchmarks.f_shares
    z = np.array([mortality(run, at_age.m[s], f[s], at_age.per_fish.dead_numbers[s]) for s in range(len(lengths))])
    seasons, areas, morphs, ages = z.shape
    numbers = np.zeros(z.shape)
    for morph in range(morphs):
        fish = np.zeros(areas)
        for age in range(ages):
            steps = [
                np.exp(-z[season, :, morph, age] * lengths[season])[:, None] * structure.movement[season, :, :, age]
                for season in range(seasons)
            ]
            if age == ages - 1:
                # The plus group holds N = arrivals + N·(survival and movement over a year).
                over_year = np.linalg.multi_dot([np.eye(areas), *steps])
                fish = fish @ np.linalg.inv(np.eye(areas) - over_year)
            for season in range(seasons):
                if (season, age) == (structure.settlement_season[morph], structure.settlement_age[morph]):
                    fish = benchmarks.settlement[:, morph]
                numbers[season, :, morph, age] = fish
                fish = fish @ steps[season]

    spawning = structure.spawning_season
    ssb = np.sum(numbers[spawning] * at_age.fecundity * np.exp(-z[spawning] * structure.spawning_time))
    mean_numbers = (numbers * (1 - np.exp(-z * lengths[:, None, None, None])) / z)[:, run.fleets.area]
    dead_weight = np.sum(f[..., None, None] * at_age.per_fish.dead_weight * mean_numbers)
    dead_numbers = np.sum(f[..., None, None] * at_age.per_fish.dead_numbers * mean_numbers)
    stock_f = f_of_stock(run, numbers, z, at_age.m, f, at_age.weight, dead_numbers, dead_weight)
    return SimpleNamespace(ssb=ssb, catch=dead_weight, f=stock_f)


def equilibrium(run, multiplier):
    """SSB, dead catch and F at a multiplier on the shares of F, as SS3 calculates them."""
    recruitment = run.recruitment
    ssb0 = run.benchmarks.ssb_unfished
    r0 = recruitment.r0
    fished = per_recruit(run, multiplier)
    r = fished.ssb / (ssb0 / r0)
    if recruitment.function == 7:
        zfrac, beta = recruitment.shape
        z = np.log(ssb0 / r0)
        if run.benchmarks.has_survival_fault:
            ssb = ssb0 * max(1 + np.log(r) / (zfrac * z) ** (1 / beta), 0)
        else:
            ssb = ssb0 * max(1 + np.log(r) / (zfrac * z), 0) ** (1 / beta)
        recruits = curve(recruitment._replace(ssb_virgin=ssb0), ssb)
    else:
        [h] = recruitment.shape
        recruits = r0 * (4 * h * r - 1 + h) / ((5 * h - 1) * r)
        ssb = recruits * fished.ssb
    return SimpleNamespace(ssb=ssb, catch=recruits * fished.catch, f=fished.f, multiplier=multiplier)


def at_msy(run):
    grid = np.geomspace(0.01, 100, 25)
    best = int(np.argmax([equilibrium(run, multiplier).catch for multiplier in grid]))
    search = minimize_scalar(
        lambda multiplier: -equilibrium(run, multiplier).catch,
        bounds=(grid[best - 1], grid[best + 1]),
        method="bounded",
        options={"xatol": 1e-9},
    )
    return equilibrium(run, search.x)
