"""What docs/validation.md states and no other test checks, and that the tests which it names exist."""

import re

import numpy as np
import pandas as pd
import plain_brem
import pytest
from studies import ROOT

import mse
from mse.core.data import Data
from mse.estimators.brem.settings import RecruitIndex
from mse.priors.euler_lotka.rmax import rmax


def test_the_tests_that_the_page_names_exist():
    named = re.findall(r"`(test_\w+)`", (ROOT / "docs/validation.md").read_text(encoding="utf-8"))
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    assert len(named) > 10
    assert [name for name in named if f"def {name}(" not in source] == []


def test_rmax_of_200_life_histories(shared):
    names = {"M_ref": "natural_mortality", "L1": "length1", "L2": "length2", "vbk": "k", "cv_len": "length_cv"}
    names |= {"maturity_a": "maturity_intercept", "l50": "length_at_maturity", "weight_b": "weight_exponent"}
    draws = pd.read_csv(shared / "data/striped_marlin/rmax_draws.csv").rename(columns=names | {"h": "steepness"})
    assert len(draws) == 200
    np.testing.assert_allclose(rmax(draws), draws.rmax, rtol=0, atol=0.006)


def test_blue_shark_r_to_three_digits(shared, tmp_path):
    (path := tmp_path / "study.yaml").write_text("version: 1\n")
    prior = {
        "type": "leslie",
        "natural_mortality": pd.read_csv(shared / "data/blue_shark/M_at_age.csv").M_vector2.tolist(),
        "life_history": {"max_age": 26, "first_breeding_age": 6, "litter_size": 38, "sex_ratio": 0.5},
        "steepness": [0.4, 0.6, 0.79],
        "census": "printed",
        "draws": 100,
    }
    medians = mse.build_priors(mse.load_study(path, {"priors.shark": prior})).groupby("quantity")["median"]
    assert medians.get_group("r").tolist() == pytest.approx([0.080, 0.156, 0.252], abs=0.0005)
    assert medians.get_group("r_all_pups_survive").tolist() == pytest.approx([0.380] * 3, abs=0.0005)


def test_brem_gradient_matches_finite_differences():
    """That which the sampler follows, with gaps in the data and an estimated q."""
    random = np.random.default_rng(0)
    adult, recruit = plain_brem.simulate(random, 15, indices=2, gaps=0.2)
    settings, observations = plain_brem.as_observations(adult[None], recruit[None])
    estimated = RecruitIndex(name="recruit1", sd=0.15, q={"lognormal": {"median": 3, "sd": 0.5}})
    settings = settings.model_copy(update={"recruit_indices": [settings.recruit_indices[0], estimated]})
    model = settings.build(Data()).build(observations)
    position = model.starts(None)[0]
    position += random.normal(0, 0.1, len(position))

    def evaluate(positions):
        return model._evaluate(np.zeros(len(positions), dtype=np.int64), positions)

    steps = 1e-6 * np.eye(len(position))
    differences = (evaluate(position + steps)[0] - evaluate(position - steps)[0]) / 2e-6
    np.testing.assert_allclose(evaluate(position[None])[1][0], differences, rtol=1e-5, atol=1e-5)
