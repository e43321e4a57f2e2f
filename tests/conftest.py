from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's field files and reference responses, which is not part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the folder ../shared")
    return SHARED
