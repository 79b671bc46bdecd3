"""The complete searches whose times the docs give. They have no peer."""

import pytest
import qtrellis as qt


@pytest.mark.parametrize(("r", "stack"), [(4, 3), (5, 2)])
def test_search(benchmark, r, stack):
    result = benchmark.pedantic(qt.plane.search, (r, stack), rounds=1)
    benchmark.extra_info.update(sets=len(result), proofs=result.proofs)
    assert result.complete
