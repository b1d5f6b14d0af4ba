PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test quick install lint lowest bench

run: .venv/.product
	$(BIN)/python -m mvfexp +experiment=choice_rules

# The kernels are compiled first, or each test process would compile them for itself.
# The test processes fill the cores, so threads for linear algebra only get in each other's way.
test quick: .venv/.extras
	$(BIN)/python -c "from mvfexp.museum.search.warmup import compile_kernels; compile_kernels()"
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal $(SELECTION)

quick: SELECTION := -m "not slow"

install: .venv/.extras

lint: .venv/.extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The oldest NumPy and pandas have no wheels for Python 3.13.
lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sed -nE '/^dependencies/,/^transcription/s/.*"([a-z0-9-]+)(\[.*\])?>=([0-9.]+).*/\1==\3/p' pyproject.toml > .venv-lowest/bounds.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/bounds.txt --editable ".[dask,tune]" pytest playwright
	.venv-lowest/bin/python -m pytest tests/workers tests/tracking/test_lookup.py tests/workflow

bench: .venv/.extras
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.extras: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dask,tune,transcription,notebooks,dev]"
	touch $@ .venv/.product
