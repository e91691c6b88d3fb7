"""Markers for the tests that need R, and a backend that needs no display."""

import os

import pytest

os.environ["MPLBACKEND"] = "Agg"
REQUIRE_R = "TTTBRIDGE_REQUIRE_R"


def pytest_configure(config):
    config.addinivalue_line("markers", f"live_r: needs R and rpy2; skipped without them, unless {REQUIRE_R} is set")
    config.addinivalue_line("markers", "live_exptest: needs R and its exptest package; skipped without exptest")


def pytest_runtest_setup(item):
    if not (item.get_closest_marker("live_r") or item.get_closest_marker("live_exptest")):
        return
    from tttbridge.r.session import package_version, unavailable_reason

    if reason := unavailable_reason():
        if os.environ.get(REQUIRE_R):
            pytest.fail(f"{REQUIRE_R} is set, but: {reason}", pytrace=False)
        pytest.skip(f"needs live R: {' '.join(reason.split())}")
    if item.get_closest_marker("live_exptest") and package_version("exptest") is None:
        pytest.skip("needs R's exptest package (see docs/r-bridge.md); its recorded outputs are compared instead")
