PYTHON ?= python3
BIN := .venv/bin
QUICK_TESTS := estimator tests/io tests/degradation tests/report tests/test_docs.py tests/ui/test_readings.py

.PHONY: run test test-oldest lint

# make run FLAGS="--server.port 8600"
run: .venv/.run
	$(BIN)/streamlit run app.py $(FLAGS)

# Two workers, each with its linear algebra on one thread. The servers and commands that they start share their bytecode.
test: .venv/.dev
	OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n 2 $(FLAGS)

# The quick tests, on the oldest versions that requirements.txt allows.
test-oldest: .venv-oldest/.ready
	OMP_NUM_THREADS=1 .venv-oldest/bin/pytest -n 2 $(QUICK_TESTS) $(FLAGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.run

.venv-oldest/.ready: requirements.txt
	$(PYTHON) -m venv --clear .venv-oldest
	.venv-oldest/bin/python -m pip install --quiet $$(sed 's/>=/==/' requirements.txt) hypothesis odfpy openpyxl pytest pytest-xdist xlwt
	touch $@
