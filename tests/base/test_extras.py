import pytest

import hwqec
from hwqec.base.extras import require_extra


def test_the_hint_for_an_extra_names_its_packages():
    with pytest.raises(hwqec.HwqecError, match=r'pip install "distributed>='):
        require_extra("dask", "no_such_module", "--scheduler")
