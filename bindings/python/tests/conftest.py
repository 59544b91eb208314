import matplotlib
import pandas as pd
import pytest

from peerreg import PEER

pytest.register_assert_rewrite("support")
matplotlib.use("Agg")


@pytest.fixture(params=["paper", "refined"])
def method(request):
    return request.param


@pytest.fixture
def data():
    from support import draw

    return draw()


@pytest.fixture
def frames(data):
    X, Y = data
    return pd.DataFrame(X).add_prefix("x"), pd.DataFrame(Y).add_prefix("y")


@pytest.fixture
def predicted(method):
    """Fit by each method, and return the fitted values."""
    return lambda X, Y, **options: PEER(method=method, **options).fit(X, Y).predict(X)
