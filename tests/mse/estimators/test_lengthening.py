"""Chains that have not converged are lengthened, up to a limit."""

import re

import numpy as np
import pytest
from studies import fitted

import mse
from mse.conditioning.notices import conditioning_notices
from mse.core.data import Data
from mse.core.estimates import Status
from mse.core.observations import real_observations
from mse.estimators.lengthening import fit_until_converged, lengthened
from mse.estimators.production.block import ProductionBlock
from mse.estimators.settings import Mcmc
from mse.inference.nuts import STATISTICS
from mse.inputs.document import parse
from mse.study.conditioning import condition
from mse.workers import Workers

MCMC = "estimators.assessment.mcmc"
SHORT = {"warmup": 200, "draws": 75, "thin": 8}  # 300 draws in all, where 400 effective ones are needed


def checked(study, workers=1):
    settings = study.settings.estimators["assessment"]
    model = settings.build(Data()).build(real_observations(study.data))
    return fit_until_converged("assessment", model, settings, 1, Workers(workers))


@pytest.mark.slow
def test_a_lengthened_fit_is_the_one_that_its_notice_describes(tuna):
    result = checked(tuna({MCMC: SHORT | {"max_retries": 10}}), workers=3)
    assert not result.problems and result.table.ess.min() > 400 and result.table.rhat.max() < 1.01
    written = parse(re.search(r"mcmc: (\{.*\})", result.notice)[1], "the notice")
    assert written["draws"] > 75
    again = checked(tuna({MCMC: written}))
    assert again.notice == ""
    np.testing.assert_array_equal(again.fit.parameters, result.fit.parameters)
    np.testing.assert_array_equal(fitted(tuna({MCMC: written}), "assessment")[0].parameters, result.fit.parameters)


@pytest.mark.slow
def test_conditioning_lengthens_the_chains_and_says_so(tuna):
    study = tuna({MCMC: SHORT | {"max_retries": 10}})
    histories = condition(study, "reference", range(6), Workers(1), "")
    assert "they were lengthened" in " ".join(
        map(str, conditioning_notices(study.conditioning_inputs, {"reference": histories}))
    )


def test_at_the_limit_the_quantities_and_a_remedy_are_named(tuna):
    study = tuna({MCMC: SHORT | {"chains": 2, "max_retries": 1}})
    expected = (
        r"effective sample size is \d+ for \w+.*attempt 2, the last.*draws: 150.*Remove estimators.assessment.mcmc"
    )
    with pytest.raises(mse.RunError, match=expected):
        condition(study, "reference", range(6), Workers(1), "")


def test_the_chains_grow_to_the_stated_limits_and_no_further():
    mcmc = Mcmc()
    acceptances = []
    for _ in range(7):
        mcmc = lengthened(mcmc, divergent=0.02)
        acceptances.append(mcmc.target_acceptance)
    assert acceptances == [0.967, 0.989, 0.996, 0.999, 0.999, 0.999, 0.999]
    assert (mcmc.warmup, mcmc.draws, mcmc.thin) == (16_000, 1250, 80)
    assert lengthened(Mcmc(), divergent=0).target_acceptance == 0.9


@pytest.mark.parametrize("bad_chains, status", [(1, Status.OK), (3, Status.NOT_CONVERGED)])
def test_a_procedures_chain_is_repeated_twice_at_most(tuna, monkeypatch, bad_chains, status):
    real_chain = ProductionBlock.chain
    lengths = []

    def diverging_at_first(model, replicate, start, seed, sampling):
        chain = real_chain(model, replicate, start, seed, sampling)
        lengths.append(len(chain))
        chain[:, len(start) + STATISTICS.index("diverging")] = len(lengths) <= bad_chains
        return chain

    monkeypatch.setattr(ProductionBlock, "chain", diverging_at_first)
    study = tuna()
    estimates = study.settings.estimators["assessment"].build(study.data)(real_observations(study.data))
    assert estimates.status[0] == status and estimates.draws["biomass"].shape == (1, 300)
    assert lengths == [300, 600, 1200][: bad_chains + 1]
