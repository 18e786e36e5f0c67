PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: results test test-slow lint validate evidence benchmark versions lock

results: $(READY)
	$(BIN)/snakemake --cores 8
	@echo "Report: results/report.html"

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m 'not slow'

test-slow: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt --check Snakefile rules

validate: $(READY)
	$(BIN)/snakemake --cores 8 validate

evidence: $(READY)
	$(BIN)/snakemake --cores 8 evidence $(if $(CONFIG),--configfile '$(CONFIG)')

benchmark: $(READY)
	$(BIN)/python -m benchmarks $(if $(REVISION),--against '$(REVISION)')

versions: $(READY)
	FILARIA_TEST_VERSIONS=1 $(BIN)/pytest -rP tests/workflow/test_versions.py

# After a change to the dependencies in pyproject.toml: resolve them afresh, and pin the result.
lock:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --editable ".[dev]"
	$(BIN)/pip freeze --exclude-editable > requirements.lock

$(READY): pyproject.toml requirements.lock
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements.lock --editable ".[dev]"
	$(BIN)/python -m compileall -q src
	touch $@
