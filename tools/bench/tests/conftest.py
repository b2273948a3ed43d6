# SPDX-License-Identifier: GPL-2.0
"""The options of the benchmark's tests, and their lines for scripts/test."""

from pathlib import Path
from typing import Any

import pytest

from sarabench import BUILD
from sarabench.guest import Guest


def pytest_addoption(parser: Any) -> None:
    parser.addoption("--build", type=Path, default=BUILD,
                     help="the kernel's build directory")
    parser.addoption("--tap", action="store_true",
                     help='print "ok" or "not ok" for each test')


class Tap:
    def __init__(self, config: Any) -> None:
        self.config = config

    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.when == "call" or not report.passed:
            self.config.get_terminal_writer().line(
                f"{'ok' if report.passed else 'not ok'} - {report.nodeid}")

    def pytest_report_teststatus(self, report: Any) -> tuple[str, str, str]:
        """No dots, which would stand before the lines."""
        counted = report.when == "call" or not report.passed
        return report.outcome * counted, "", ""


def pytest_configure(config: Any) -> None:
    if config.getoption("tap"):
        config.option.verbose = -1
        config.pluginmanager.register(Tap(config))


@pytest.fixture
def guest(request: Any, tmp_path: Path) -> Guest:
    return Guest(request.config.getoption("build"), tmp_path)
