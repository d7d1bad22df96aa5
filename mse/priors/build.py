"""Builds a study's priors, each once and only when it is wanted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mse.core.data import Data
from mse.errors import InputError
from mse.inputs.distributions import FromPrior
from mse.inputs.problems import Keys
from mse.priors import lbb
from mse.priors.built import Built, draw_traits
from mse.priors.equilibrium import build_equilibrium
from mse.priors.fishlife import draw_fishlife
from mse.priors.inputs import PriorInput, TraitTable
from mse.priors.leslie import build_leslie
from mse.priors.mean_weight import build_mean_weight
from mse.priors.rmax import build_rmax
from mse.priors.settings import AnyPrior, EquilibriumPrior, EulerLotka, Lbb, Leslie, RelativeSelectivity
from mse.progress import Progress
from mse.streams import Streams


@dataclass
class Priors:
    settings: Mapping[str, AnyPrior]
    inputs: Mapping[str, PriorInput]
    data: Data
    seed: int
    describe: Callable[[Keys], str]  # gives the file and the line of a key
    progress: Progress
    built: dict[str, Built] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Built:
        if name not in self.built:
            with self.progress.stage(f"Building prior {name}"):
                self.built[name] = self._build(name)
        return self.built[name]

    def error(self, name: str, message: str) -> InputError:
        return InputError(f"{self.describe(('priors', name))}: {message}")

    def _build(self, name: str) -> Built:
        settings = self.settings[name]
        given = self.inputs[name]
        place = self.describe(("priors", name))
        if isinstance(settings, Lbb):
            return lbb.build_lbb(settings, given, place)
        streams = Streams(self.seed, range(settings.draws))
        if isinstance(settings, EquilibriumPrior):
            return self._equilibrium(settings, given, streams, place)
        sieve = draw_traits(settings.life_history, streams, place)
        if isinstance(settings, Leslie):
            m = settings.natural_mortality
            return build_leslie(
                settings, sieve, np.array(self.data.at_age[m] if isinstance(m, str) else m, float, ndmin=1)
            )
        if isinstance(settings, EulerLotka):
            return build_rmax(settings, sieve, self.data.catch.sum(axis=1), streams)
        return build_mean_weight(settings, sieve, given)

    def _equilibrium(
        self, settings: EquilibriumPrior, given: TraitTable | pd.DataFrame | None, streams: Streams, place: str
    ) -> Built:
        notes, selectivity = [], settings.selectivity
        if isinstance(selectivity, FromPrior):
            source, selectivity = (
                selectivity.source,
                RelativeSelectivity(**lbb.selectivity(self[selectivity.source].draws)),
            )
            notes.append(
                f"Selectivity is from {source}: Lc/L∞ {selectivity.lc_over_linf:.3g}, slope {selectivity.slope:.3g}."
            )
        if settings.life_history:
            return build_equilibrium(
                settings, draw_traits(settings.life_history, streams, place), selectivity, streams, notes
            )
        assert settings.fishlife and isinstance(given, TraitTable)
        linf = settings.fishlife.linf
        linf = float(self[linf.source].draws.linf.median()) if isinstance(linf, FromPrior) else linf
        sieve, kept = draw_fishlife(given, linf, settings.fishlife.linf_sd, streams, place)
        if linf:
            notes.append(
                f"FishLife was updated with an L∞ of {linf:.4g}. The filter on L∞ removes {1 - kept:.1%} of it."
            )
        return build_equilibrium(settings, sieve, selectivity, streams, notes)
