"""Work per CPU second, against a plain NumPy and SciPy baseline and against each R peer that is installed.

python benchmarks/peers.py [index] [production] [brem] [posterior]

The posterior needs the bigeye data, in the folder named by FISHMSE_VALIDATION_DATA.
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import plain
from arviz_stats.base import array_stats
from in_r import run_in_r
from threadpoolctl import threadpool_limits
from timing import ROOT, cpu_seconds, plain_study

import mse
from mse.core.data import Data
from mse.core.observations import real_observations
from mse.estimators.fit import fit_model
from mse.loop.conditioned import build_conditioned_model
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from mse.study.conditioning import condition
from mse.study.study import Study
from mse.workers import Workers, blocks

import plain_brem  # isort: skip

REPLICATES = 2000
HISTORY_YEARS = 50
PROJECTED_YEARS = 30
BREM_FITS = 500
BASELINE_REPLICATES = 10  # the baselines are slow, so they are timed on only a few


def print_comparison(name: str, their_rate: float, our_rate: float) -> None:
    print(f"  {name}: {their_rate:,.4g}; fishmse does {our_rate / their_rate:,.0f} times as much")


def closed_loop(folder: str, name: str, package: str, rule: plain.Rule) -> None:
    """Compare replicate-years per CPU second. Only the projection is timed, from a history that is already made."""
    study = plain_study(folder)
    histories = condition(study, "reference", range(REPLICATES), Workers(), "")
    procedure = build_procedure(study, name)
    history_blocks = [histories.block(block) for block in blocks(range(REPLICATES), study.settings.block_size)]
    models = [build_conditioned_model(study, block) for block in history_blocks]

    def project() -> list:
        return [simulate(conditioned, procedure) for conditioned in models]

    def prepare_and_project() -> list:
        return [simulate(build_conditioned_model(study, block), procedure) for block in history_blocks]

    rate = REPLICATES * PROJECTED_YEARS / cpu_seconds(project, 5)
    rate_with_preparation = REPLICATES * PROJECTED_YEARS / cpu_seconds(prepare_and_project, 5)
    share_failed = np.mean([decision.status > 0 for decision in simulate(models[0], procedure).records])
    print(f"Closed loop, {name} rule: {rate:,.0f} replicate-years; {share_failed:.1%} of decisions fell back")
    print(f"  with the history replayed and the random numbers drawn: {rate_with_preparation:,.0f}")

    print_comparison("NumPy and SciPy", baseline_loop_rate(study, models[0], rule), rate)
    peer = run_in_r(package, folder, "loop.R", package)
    if peer:
        print_comparison(f"{package} {peer.version}", peer.figures[0], rate)


def baseline_loop_rate(study: Study, conditioned, rule: plain.Rule) -> float:
    """The replicate-years per CPU second of the plain closed loop, from the same histories."""
    stock = study.scenarios["reference"][0].stock
    past_indices = conditioned.surveys["CPUE"].known[:, :HISTORY_YEARS]
    random = np.random.default_rng(1)

    def project() -> None:
        for replicate in range(BASELINE_REPLICATES):
            plain.closed_loop(
                numbers=conditioned.state[replicate],
                biology=stock.biology,
                selectivity=stock.selectivity[-1, 0],
                ssb0=conditioned.reference.ssb0[0],
                r0=conditioned.population.r0[0],
                past_catches=conditioned.real_catch[:, 0],
                past_indices=past_indices[replicate],
                q=1,
                rule=rule,
                random=random,
            )

    return BASELINE_REPLICATES * PROJECTED_YEARS / cpu_seconds(project)


def brem(folder: str) -> None:
    """Compare fits of BREM per CPU second, on simulated indices of 34 years."""
    random = np.random.default_rng(1)
    simulated = [plain_brem.simulate(random, 34) for _ in range(BREM_FITS)]
    adult = np.array([adult_index for adult_index, _ in simulated])
    recruit = np.array([recruit_indices for _, recruit_indices in simulated])
    settings, observations = plain_brem.as_observations(adult, recruit)
    _, earlier_observations = plain_brem.as_observations(adult[:, :31], recruit[:, :, :31])
    estimator = settings.build(Data())
    earlier_fit = estimator(earlier_observations, None)
    cold_rate = BREM_FITS / cpu_seconds(lambda: estimator(observations, None), 30)
    warm_rate = BREM_FITS / cpu_seconds(lambda: estimator(observations, earlier_fit), 30)
    print(
        f"BREM, 34 years: {warm_rate:,.0f} fits from the last decision's, as in the loop; "
        f"{cold_rate:,.0f} from a cold start"
    )

    def fit_with_scipy() -> list:
        return [plain_brem.least_squares_fit(adult[i], recruit[i]) for i in range(BASELINE_REPLICATES)]

    print_comparison("SciPy", BASELINE_REPLICATES / cpu_seconds(fit_with_scipy), warm_rate)

    shutil.copy(ROOT / "benchmarks/r/brem.cpp", folder)
    np.savetxt(f"{folder}/adult.txt", adult)
    np.savetxt(f"{folder}/recruit.txt", recruit[:, 0])
    tmb = run_in_r("TMB", folder, "brem.R")
    if tmb:
        tmb_rate, tmb_mu_r = tmb.figures
        print_comparison(f"TMB {tmb.version} with nlminb", tmb_rate, warm_rate)
        print(f"  μ_R of the first fit: {estimator(observations)['mu_R'][0]:.4f}, and TMB's {tmb_mu_r:.4f}")


def lowest_ess(draws: np.ndarray) -> float:
    """The lowest effective sample size of any quantity, in draws of the shape (chains, draws, quantities)."""
    return array_stats.ess(np.ascontiguousarray(draws.transpose(2, 0, 1))).min()


def sampling_rate(study: Study) -> float:
    """The lowest effective sample size of K, r and the process sd per CPU second, warm-up included."""
    settings = next(iter(study.settings.estimators.values()))
    model = settings.build(Data()).build(real_observations(study.data))
    fits = []
    seconds = cpu_seconds(lambda: fits.append(fit_model(model, settings, 1, Workers(1))), 1)
    draws = fits[0].draws
    quantities = [draws[name].values for name in ("K", "r", "process_sd") if name in draws]
    return lowest_ess(np.stack(quantities, axis=2)) / seconds


def posterior(folder: str) -> None:
    """Compare effective draws per CPU second."""
    validation_data = os.environ.get("FISHMSE_VALIDATION_DATA")
    if not validation_data:
        print("The posterior is skipped: FISHMSE_VALIDATION_DATA is not set.")
        return
    bigeye_posterior(folder, validation_data)
    kob_posterior(validation_data)


def bigeye_posterior(folder: str, validation_data: str) -> None:
    """Compare the sampling of Fox's model for bigeye with the plain sampler and with JABBA."""
    study = mse.load_study(f"{validation_data}/cases/bigeye-fox.yaml")
    rate = sampling_rate(study)
    print(f"Bigeye posterior: {rate:,.0f} effective draws")

    catch = study.data.catch.sum(axis=1)
    start = time.process_time()
    log_indices = np.log(study.data.indices.reindex(catch.index).to_numpy())
    draws = plain.fox_posterior(catch.to_numpy(), log_indices, 40_000, np.random.default_rng(1))
    print_comparison("NumPy", lowest_ess(draws[None]) / (time.process_time() - start), rate)

    data = Path(validation_data, "data/iccat/bet").resolve()
    jabba = run_in_r("JABBA", folder, "jabba.R", data / "catch.csv", data / "cpue.csv")
    if jabba:
        jabba_draws = np.loadtxt(f"{folder}/draws.txt").reshape(2, -1, 3)
        jabba_seconds = jabba.figures[0]
        print_comparison(f"JABBA {jabba.version}", lowest_ess(jabba_draws) / jabba_seconds, rate)


def kob_posterior(validation_data: str) -> None:
    """Compare the sampling of JABBA-Select with that of a plain production model, on the same data."""
    path = f"{validation_data}/cases/kob-select.yaml"
    study = mse.load_study(path)
    select = study.document.values["estimators"]["select"]
    production_model = {
        "type": "surplus_production",
        "method": select["method"],
        "fixed_sd": select["fixed_sd"],
        "variance_groups": select["variance_groups"],
        "shape": 0.85,
        "priors": select["priors"] | {"r": {"lognormal": {"median": 0.1, "sd": 0.35}}},
    }
    select_rate = sampling_rate(study)
    production_rate = sampling_rate(mse.load_study(path, {"estimators.select": production_model}))
    print(
        f"Kob: JABBA-Select {select_rate:,.0f} effective draws, the plain model {production_rate:,.0f}: "
        f"{production_rate / select_rate:.2f} times"
    )


BENCHMARKS = {
    "index": lambda folder: closed_loop(folder, "index", "MSEtool", plain.index_slope),
    "production": lambda folder: closed_loop(folder, "production", "SAMtool", plain.schaefer_40_10),
    "brem": brem,
    "posterior": posterior,
}

threadpool_limits(1)  # idle BLAS threads would be charged to the baselines
print("All figures are per CPU second.")
for name in sys.argv[1:] or BENCHMARKS:
    with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
        BENCHMARKS[name](folder)
