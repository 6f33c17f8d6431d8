from functools import partial

import pytest

from tests.init.helpers import Init
from tests.reading.conftest import write  # noqa: F401 (a fixture)


@pytest.fixture
def init(tmp_path):
    return partial(Init, tmp_path)
