"""Skip the tests marked ``realdata`` where the data files are absent."""

import pytest


def pytest_runtest_setup(item):
    if item.get_closest_marker("realdata"):
        from mifou import datasets

        if not datasets.available():
            pytest.skip("the real data are absent: run `make data` or set MIFOU_DATA")
