import pytest

from tests.api.job import write_job


@pytest.fixture
def job(tmp_path, monkeypatch):
    write_job(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path
