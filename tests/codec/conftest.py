import pytest
from promises import LEVELS


@pytest.fixture(params=LEVELS)
def level(request):
    return request.param


@pytest.fixture(params=["default", "best"])
def small_level(request):
    """The levels whose sizes are promised."""
    return request.param
