"""How fish recruit, grow older and move. Numbers are one flat array: by area, then by morph, and then by age."""

from operating_models.arrays import Bools, Floats
from operating_models.numerics.compiler import inlined, kernel, routine
from operating_models.numerics.linear import copy_into


@inlined
def recruit(numbers: Floats, recruits: float, sexes: int) -> None:
    """Put an equal share of the recruits in the youngest age of each sex."""
    ages = len(numbers) // sexes
    for youngest in range(0, len(numbers), ages):
        numbers[youngest] = recruits / sexes


@inlined
def grow_older(numbers: Floats, survival: Floats, plus_group: bool, morphs: int) -> None:
    """Move the survivors up one age, in place, and leave the youngest age empty.

    N[a] = N[a−1]·exp(−Z[a−1]), and a plus group also keeps its survivors.
    """
    ages = len(numbers) // morphs
    for morph in range(morphs):
        of_morph = numbers[morph * ages : (morph + 1) * ages]
        survival_of_morph = survival[morph * ages : (morph + 1) * ages]
        arriving = 0.0
        for a in range(ages):
            survivors = of_morph[a] * survival_of_morph[a]
            of_morph[a] = arriving
            arriving = survivors
        if plus_group:
            of_morph[-1] += arriving


@kernel
def grow_all_older(numbers: Floats, survival: Floats, plus_group: Bools) -> None:
    """Apply `grow_older` to each replicate of a stock with one sex. The arrays begin with the replicates."""
    for replicate in range(len(numbers)):
        grow_older(numbers[replicate], survival[replicate], plus_group[replicate], 1)


@routine
def move(numbers: Floats, movement: Floats, before: Floats) -> None:
    """N[to] = Σ N[from]·share[from, to], in place. `movement` is (from, to, ages), and `before` is a workspace."""
    areas, _, ages = movement.shape
    per_area = len(numbers) // areas
    copy_into(numbers, before)
    numbers[:] = 0.0
    for source in range(areas):
        for destination in range(areas):
            share = movement[source, destination]
            for youngest in range(0, per_area, ages):
                leaving = before[source * per_area + youngest :]
                arrived = numbers[destination * per_area + youngest :]
                for a in range(ages):
                    arrived[a] += leaving[a] * share[a]
