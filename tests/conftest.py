"""Skip the tests marked ``realdata`` where the data files are absent, and in CI allow no skip."""

import pytest


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")


def pytest_runtest_setup(item):
    if item.get_closest_marker("realdata"):
        from mifou import datasets

        if not datasets.available():
            pytest.skip("the real data are absent: run `make data` or set MIFOU_DATA")


def pytest_terminal_summary(terminalreporter, config):
    if _forbidden_skips(config):
        terminalreporter.write_line("FAILED: tests were skipped, and --no-skips is set.", red=True)


def pytest_sessionfinish(session):
    if _forbidden_skips(session.config):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def _forbidden_skips(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    return config.getoption("no_skips") and reporter and reporter.stats.get("skipped")
