PYTHON ?= python3
EXTRAS ?= dev
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
R_CHECK := from tttbridge.r.installation import check_installation; check_installation()
R_NEEDS := from tttbridge.r.installation import *; r = r_version(); print(rpy2_requirement(r) if r else "")

.PHONY: demo test lint rpy2

demo: rpy2
	$(BIN)/tttbridge analyze --example aarset --plot aarset.png

test: .venv/installed-$(EXTRAS) rpy2
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n 2

lint: .venv/installed-$(EXTRAS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# No one rpy2 suits every R. Without R, or if rpy2 does not build, all but the R bridge still works.
rpy2: .venv/installed
	@$(BIN)/python -c '$(R_CHECK)' 2>/dev/null || { \
	  needed=$$($(BIN)/python -c '$(R_NEEDS)'); \
	  if [ -z "$$needed" ]; then echo "R was not found: going on without the R bridge."; \
	  else $(PIP) "$$needed" || echo "$$needed did not install: going on without the R bridge (docs/r-bridge.md)."; fi; }

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) -e .
	touch $@

.venv/installed-%: .venv/installed
	$(PIP) -e '.[$*]'
	touch $@
