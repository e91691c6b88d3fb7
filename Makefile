PYTHON ?= python3
EXTRAS ?= dev
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint docs rpy2

demo: rpy2
	$(BIN)/tttbridge analyze --example aarset --plot aarset.png

test: .venv/installed-$(EXTRAS) rpy2
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n 2

lint: .venv/installed-$(EXTRAS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/docs
	@echo "Open build/docs/index.html"

# No one rpy2 suits every R. Unless the bridge works, this runs `pip uninstall -y rpy2 rpy2-rinterface rpy2-robjects`
# and installs the one that does. Without R, or if rpy2 does not build, all but the R bridge still works.
rpy2: .venv/installed
	@$(BIN)/python -m tttbridge.r --install || echo "Going on without the R bridge (docs/r-bridge.md)."

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) -e .
	touch $@

.venv/installed-%: .venv/installed
	$(PIP) -e '.[$*]'
	touch $@
