"""Work per CPU second, against a plain NumPy and SciPy baseline and against each R peer that is installed.

python benchmarks/peers.py [index] [production] [brem] [posterior]

The posterior needs the bigeye data, in the folder named by FISHMSE_VALIDATION_DATA.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import plain
from arviz_stats.base import array_stats
from threadpoolctl import threadpool_limits
from timing import ROOT, cpu_seconds, plain_study

import mse
from mse.conditioning.histories import condition
from mse.core.observations import real_observations
from mse.estimators.build import build_estimator
from mse.estimators.fit import fit_model
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from mse.loop.world import build_conditioned_model
from mse.workers import Workers, blocks

import plain_brem  # isort: skip


def in_r(package, folder, script, *arguments):
    """The words of the script's last line, or None if the package is not installed."""
    probe = ["Rscript", "-e", f"library({package})"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        print(f"  {package} is not installed, so there is only the baseline.")
        return None
    line = ["Rscript", ROOT / "benchmarks/r" / script, *arguments]
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return done.stdout.splitlines()[-1].split()


def against(name, theirs, ours):
    print(f"  {name}: {theirs:,.4g}; fishmse does {ours / theirs:,.0f} times as much")


def closed_loop(folder, name, package, rule):
    """Each is timed on the projection alone, from a history that is already made."""
    study = plain_study(folder)
    histories, procedure = condition(study, "reference", range(2000), Workers(), ""), build_procedure(study, name)
    parts = [histories.block(part) for part in blocks(range(2000), study.settings.block_size)]
    worlds = [build_conditioned_model(study, part) for part in parts]
    projected = 2000 * 30 / cpu_seconds(lambda: [simulate(world, procedure) for world in worlds], 5)
    whole = 2000 * 30 / cpu_seconds(lambda: [simulate(build_conditioned_model(study, part), procedure) for part in parts], 5)
    failed = np.mean([ruling.status > 0 for ruling in simulate(worlds[0], procedure).records])
    print(f"Closed loop, {name} rule: {projected:,.0f} replicate-years; {failed:.1%} of decisions fell back")
    print(f"  with the history replayed and the random numbers drawn: {whole:,.0f}")
    world, stock, random = worlds[0], study.scenarios["reference"][0].stock, np.random.default_rng(1)
    given = (
        stock.biology,
        stock.selectivity[-1, 0],
        world.reference.ssb0[0],
        world.population.r0[0],
        world.real_catch[:, 0],
    )
    known = world.surveys["CPUE"].known[:, :50]
    spent = cpu_seconds(
        lambda: [plain.closed_loop(world.state[i], *given, known[i], 1, rule, random) for i in range(10)]
    )
    against("NumPy and SciPy", 10 * 30 / spent, projected)
    if found := in_r(package, folder, "loop.R", package):
        against(f"{package} {found[0]}", float(found[1]), projected)


def brem(folder):
    random = np.random.default_rng(1)
    adult, recruit = map(np.array, zip(*(plain_brem.simulate(random, 34) for _ in range(500)), strict=True))
    settings, observations = plain_brem.as_observations(adult, recruit)
    estimator = build_estimator(settings)
    earlier = estimator(plain_brem.as_observations(adult[:, :31], recruit[:, :, :31])[1], None)
    cold, warm = (
        500 / cpu_seconds(lambda start=start: estimator(observations, start), 30) for start in (None, earlier)
    )
    print(f"BREM, 34 years: {warm:,.0f} fits from the last decision's, as in the loop; {cold:,.0f} from a cold start")
    against(
        "SciPy", 10 / cpu_seconds(lambda: [plain_brem.least_squares_fit(adult[i], recruit[i]) for i in range(10)]), warm
    )
    shutil.copy(ROOT / "benchmarks/r/brem.cpp", folder)
    for name, values in ("adult", adult), ("recruit", recruit[:, 0]):
        np.savetxt(f"{folder}/{name}.txt", values)
    if found := in_r("TMB", folder, "brem.R"):
        against(f"TMB {found[0]} with nlminb", float(found[1]), warm)
        print(f"  μ_R of the first fit: {estimator(observations)['mu_R'][0]:.4f}, and TMB's {float(found[2]):.4f}")


def lowest_ess(draws):
    """Of (chains, draws, quantities)."""
    return array_stats.ess(np.ascontiguousarray(draws.transpose(2, 0, 1))).min()


def sampling_rate(study):
    """The lowest effective sample size of K, r and the process sd per CPU second, warm-up included."""
    settings, fits = next(iter(study.settings.estimators.values())), []
    model = build_estimator(settings).build(real_observations(study.data))
    spent = cpu_seconds(lambda: fits.append(fit_model(model, settings, 1, Workers(1))), 1)
    names = [name for name in ("K", "r", "process_sd") if name in fits[0].draws]
    return lowest_ess(np.stack([fits[0].draws[name].values for name in names], axis=2)) / spent


def posterior(folder):
    if not (shared := os.environ.get("FISHMSE_VALIDATION_DATA")):
        print("The posterior is skipped: FISHMSE_VALIDATION_DATA is not set.")
        return
    study, data = mse.load_study(f"{shared}/cases/bigeye-fox.yaml"), Path(shared, "data/iccat/bet").resolve()
    print(f"Bigeye posterior: {(ours := sampling_rate(study)):,.0f} effective draws")
    catch, start = study.data.catch.sum(axis=1), time.process_time()
    log_indices = np.log(study.data.indices.reindex(catch.index).to_numpy())
    draws = plain.fox_posterior(catch.to_numpy(), log_indices, 40_000, np.random.default_rng(1))
    against("NumPy", lowest_ess(draws[None]) / (time.process_time() - start), ours)
    if found := in_r("JABBA", folder, "jabba.R", data / "catch.csv", data / "cpue.csv"):
        against(
            f"JABBA {found[0]}", lowest_ess(np.loadtxt(f"{folder}/draws.txt").reshape(2, -1, 3)) / float(found[1]), ours
        )

    select = mse.load_study(f"{shared}/cases/kob-select.yaml")
    given = select.document.values["estimators"]["select"]
    same = {key: given[key] for key in ("method", "fixed_sd", "variance_groups")} | {"type": "surplus_production"}
    same |= {"shape": 0.85, "priors": given["priors"] | {"r": {"lognormal": {"median": 0.1, "sd": 0.35}}}}
    rates = (
        sampling_rate(select),
        sampling_rate(mse.load_study(f"{shared}/cases/kob-select.yaml", {"estimators.select": same})),
    )
    print(
        f"Kob: JABBA-Select {rates[0]:,.0f} effective draws, the plain model {rates[1]:,.0f}: "
        f"{rates[1] / rates[0]:.2f} times"
    )


WORK = {
    "index": lambda folder: closed_loop(folder, "index", "MSEtool", plain.index_slope),
    "production": lambda folder: closed_loop(folder, "production", "SAMtool", plain.schaefer_40_10),
    "brem": brem,
    "posterior": posterior,
}

threadpool_limits(1)  # idle BLAS threads would be charged to the baselines
print("All figures are per CPU second.")
for name in sys.argv[1:] or WORK:
    with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
        WORK[name](folder)
