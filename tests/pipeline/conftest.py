import pytest

from tests.pipeline.project import Project


@pytest.fixture(scope="session")
def finished_once(tmp_path_factory):
    project = Project.new(tmp_path_factory.mktemp("first") / "mon étude (1)")
    project.output_of_first_run = project.run()
    return project


@pytest.fixture
def finished(finished_once, tmp_path):
    """A project whose run has finished, for this test alone."""
    return finished_once.copied_to(tmp_path / "l'étude $HOME")
