import pytest
from hypothesis import settings

import medseq

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def mvad():
    return medseq.datasets.mvad()
