import os
from pathlib import Path

import hypothesis
import pytest
from studies import SmallStudy

hypothesis.settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
hypothesis.settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data, cases and expected answers."""
    folder = os.environ.get("FISHMSE_VALIDATION_DATA")
    if not folder:
        pytest.skip("FISHMSE_VALIDATION_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def fresh_results_cache(tmp_path_factory):
    """Compiled code is reused between test runs, as it is keyed by its source. Fitted histories are not."""
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("cache")
        patch.setattr("mse.cache.cache_folder", lambda: folder)
        yield folder


@pytest.fixture
def small(tmp_path):
    return SmallStudy(tmp_path)
