import gc
import os

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# The tests run side by side, and idle threads of BLAS and polars would spin on the other's core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("POLARS_MAX_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The libraries' objects live for ever, so searching them for garbage only costs time."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def towns_project():
    """Weekly spread that follows distance and no route, solved."""
    from connie_gui.inference import infer
    from connie_gui.model.project import Project
    from tests.records import nearby_towns

    dataset = nearby_towns()
    return Project(dataset, results={"exact": infer(dataset.cascades, None, dataset.covariates)})
