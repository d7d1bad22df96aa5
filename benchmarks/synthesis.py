"""Stock Synthesis runs: the time to read one, the memory of a grid, the cost of a replicate-year, and tuning.

With FISHMSE_VALIDATION_DATA set, the real runs in that folder are used too.
"""

import gzip
import itertools
import os
import secrets
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import ROOT, cpu_seconds, in_fresh_process, peak_gigabytes

import mse
from mse.conditioning.synthesis.imported import import_run
from mse.inputs.synthesis.reader import read_run
from operating_models.age_structured import AgeStructured
from operating_models.equilibrium import Biology
from operating_models.population import Trajectory
from operating_models.recruitment import BEVERTON_HOLT
from operating_models.stocks import Stocks
from operating_models.yearly_stock import Stock, stack

REAL_DATA = os.environ.get("FISHMSE_VALIDATION_DATA")
LARGEST_RUN = Path(REAL_DATA, "data/synthesis/iotc_alb") if REAL_DATA else ROOT / "configs/synthesis/runs/h_70-M_25"
YEARS = 30
REPLICATES = 200
SMALLEST = {"seasons": 2, "areas": 1, "morphs": 1, "ages": 20, "fleets": 4}
LARGER = [
    {"seasons": 8},
    {"areas": 4},
    {"morphs": 4},
    {"ages": 80},
    {"fleets": 16},
    {"fleets": 64},
    {"seasons": 8, "areas": 4, "morphs": 4, "ages": 80, "fleets": 16},
]


def reading(folder: Path) -> None:
    from synthesis_reports import simulator

    paths = {
        f"simulated, {years} years": simulator().write_variant(folder / str(years), years=years)
        for years in (20, 80, 320)
    }
    if REAL_DATA:
        paths |= {
            name: LARGEST_RUN.with_name(name) / "Report.sso.gz" for name in ("ices_bass", "ices_nhke", "iotc_alb")
        }
    print(f"\n{'report':24}{'MB':>6}{'read, s':>10}{'s per MB':>10}{'read and replay, s':>20}")
    for name, path in paths.items():
        megabytes = len(gzip.decompress(path.read_bytes())) / 1e6
        read = cpu_seconds(lambda path=path: read_run(path))
        replayed = cpu_seconds(lambda path=path: import_run(path, "run"))
        print(f"{name:24}{megabytes:6.1f}{read:10.2f}{read / megabytes:10.3f}{replayed:20.2f}")


def memory(folder: Path) -> None:
    """A new process starts with its parent's peak, so this must come before any other work."""
    print(f"{'runs':>5}{'GB to read':>12}{'GB to run':>12}")
    for count in 2, 20, 200:
        grid = folder / f"grid-{count}"
        for number in range(count):
            shutil.copytree(LARGEST_RUN, grid / "runs" / f"run-{number}")
        in_fresh_process(__file__, "draft", grid)
        read, ran = in_fresh_process(__file__, "run", grid).split()
        print(f"{count:5}{float(read):12.2f}{float(ran):12.2f}")


def in_own_process(job: str, grid: Path) -> None:
    if job == "draft":
        mse.draft_study(grid / "study", files=grid / "runs")
        return
    study = mse.load_study(grid / "study/study.yaml")
    read = peak_gigabytes()
    mse.run_study(study, grid / "out", workers=2)
    print(read, peak_gigabytes())


def stock_of_size(seasons: int, areas: int, morphs: int, ages: int, fleets: int) -> Stocks:
    """A stock whose fleets are spread over the areas, and all fish in every season."""
    age = np.tile(np.linspace(0, 20, ages), morphs)
    weight = (1 - np.exp(-0.2 * (age + 1))) ** 3
    m = np.full_like(age, 4 / ages)
    biology = Biology(m, weight * (age > 5), weight, 0.0, True, BEVERTON_HOLT, steepness=0.8, sexes=morphs)
    selectivity = 1 / (1 + np.exp(np.linspace(2, 8, fleets)[:, None] - age))
    index_weight = np.ones((YEARS, 1, len(age)))
    stock = Stock(biology, 0, 3.0, np.tile(selectivity, (YEARS, 1, 1)), index_weight, np.zeros(1), np.zeros(1, bool))
    plain = stack([stock], [np.full(fleets, 1 / fleets)])

    schedules = plain.schedules
    by_season = {name: array.repeat(seasons, 1) for name, array in schedules._asdict().items() if array.ndim > 2}
    return plain._replace(
        life_cycle=plain.life_cycle._replace(
            season_lengths=np.full((1, seasons), 1 / seasons),
            settlement=plain.life_cycle.settlement.repeat(areas, 2) / areas,
            movement=np.full((1, seasons, areas, areas, ages), 1 / areas),
        ),
        start=plain.start._replace(numbers=np.tile(plain.start.numbers, areas) / areas),
        schedules=schedules._replace(**by_season | {"m": by_season["m"] / seasons}),
        fleets=plain.fleets._replace(
            area=np.arange(fleets)[None] % areas,
            season_share=plain.fleets.season_share.repeat(seasons, 2) / seasons,
            given=plain.fleets.given.repeat(seasons, 2),
        ),
        indices=plain.indices._replace(
            time=plain.indices.time.repeat(seasons, 2), scale=plain.indices.scale.repeat(seasons, 2)
        ),
    )


def microseconds_per_year(size: dict[str, int]) -> float:
    stocks = stock_of_size(**size)
    factor = np.random.default_rng(1).lognormal(0, 0.3, (REPLICATES, YEARS))
    population = AgeStructured(stocks, np.zeros(REPLICATES, dtype=np.int64), np.ones(REPLICATES), factor)
    trajectory = Trajectory.empty(REPLICATES, YEARS, size["fleets"], 1)
    catch = np.full_like(trajectory.catch, 0.8 * stocks.reference.msy[0] / size["fleets"])
    seconds = cpu_seconds(lambda: population.advance(population.initial_state(), trajectory, 0, catch), repeats=5)
    return 1e6 * seconds / (REPLICATES * YEARS)


def cost_of_a_year() -> None:
    smallest = microseconds_per_year(SMALLEST)
    print(f"\nA replicate-year with {SMALLEST} takes {smallest:.2f} microseconds.")
    print(f"{'size ×':>8}{'time ×':>8}  change")
    for change in LARGER:
        size_ratio = np.prod([value / SMALLEST[name] for name, value in change.items()])
        print(f"{size_ratio:8.0f}{microseconds_per_year(SMALLEST | change) / smallest:8.1f}  {change}")


def tuning(case: Path) -> None:
    others = {"procedures.MP1": None, "procedures.Hockey stick": None}
    loading = cpu_seconds(lambda: mse.load_study(case, others))
    # Each call has its own seed, so that no saved answer is reused.
    studies = (mse.load_study(case, others | {"seed": secrets.randbelow(10**9)}) for _ in itertools.count())
    seconds = cpu_seconds(lambda: mse.tune_study(next(studies), workers=1))
    print(f"\nThe albacore grid: {loading:.1f} s to load, and {seconds:.1f} s to load it and tune its index rule.")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        in_own_process(sys.argv[1], Path(sys.argv[2]))
    else:
        with tempfile.TemporaryDirectory() as temporary:
            memory(Path(temporary))
            reading(Path(temporary))
            cost_of_a_year()
            if REAL_DATA:
                tuning(Path(REAL_DATA, "cases/albacore-grid.yaml"))
