import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of reference data that is not part of the project."""
    folder = os.environ.get("DTP_BENCH_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set DTP_BENCH_DATA to the reference data folder")
    return Path(folder).resolve()
