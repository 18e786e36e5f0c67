"""The processes that share the parts of one job."""

import functools
import os
from concurrent.futures import BrokenExecutor

import pytest

from filaria.analysis import parallel


@pytest.fixture(params=sorted({parallel.START_METHOD, "spawn"}))
def two_cores(request, monkeypatch):
    if os.cpu_count() < 2:
        pytest.skip("parts run in turn on one core")
    monkeypatch.setattr(parallel, "START_METHOD", request.param)
    parallel.start(2)
    yield
    parallel.stop()


def test_parts_keep_their_order_and_a_killed_one_is_not_waited_for(two_cores):
    squared = functools.cache(functools.partial(pow, exp=2))
    assert parallel.each(lambda n: squared(n), range(40)) == [n * n for n in range(40)]
    assert os.getpid() not in parallel.each(lambda _: os.getpid(), range(4))
    with pytest.raises(BrokenExecutor):
        parallel.each(lambda n: n or os._exit(1), range(2))
