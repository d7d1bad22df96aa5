"""A simulated stock's catch and survey, and other columns that people keep beside them."""

import numpy as np
import pandas as pd

import mse

YEARS = pd.Index(range(1990, 2020), name="year")


def _stock():
    """A Schaefer stock with K = 10,000 and r = 0.4, fished down and partly rebuilt."""
    random = np.random.default_rng(13)
    rate = np.interp(range(30), [0, 15, 29], [0.02, 0.32, 0.12]) * random.lognormal(0, 0.1, 30)
    biomass = [10_000.0]
    for share in rate[:-1]:
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 10_000) - share))
    biomass = pd.Series(biomass, YEARS)
    return (biomass * rate).round(), (biomass / 50 * random.lognormal(0, 0.1, 30)).round(2)


CATCH, SURVEY = _stock()


def noise(seed, sd=0.2):
    return pd.Series(np.random.default_rng(seed).lognormal(0, sd, len(YEARS)), YEARS)


CV = (0.15 * noise(1)).round(3)
LONGLINE = (CATCH * 0.4 * noise(2)).round()
SEINE = CATCH - LONGLINE
EFFORT = (100 * CATCH / SURVEY).round()


def save(path, columns, **options):
    pd.DataFrame(columns).to_csv(path, **options)
    return path


def load(folder, catch=None, indices=None, **changes):
    """A study of these tables. A table is its columns, or the text of its file."""
    sources = {}
    for role, table in {"catch": catch, "indices": indices}.items():
        if table is not None:
            path = folder / f"{role}.csv"
            path.write_text(table, encoding="utf-8") if isinstance(table, str) else save(path, table)
            sources[f"data.{role}"] = {"file": path.name}
    (folder / "study.yaml").write_text("version: 1")
    return mse.load_study(
        folder / "study.yaml", sources | {key.replace("__", "."): new for key, new in changes.items()}
    )


def said(study):
    return "\n".join(map(str, study.notices))
