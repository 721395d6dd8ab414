PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: report test test-all test-quick test-lowest lint docs site sample bench

report: $(VENV)/.installed
	$(BIN)/adequacy report --out reports

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

test-all: $(VENV)/.dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile --all

test-quick: $(VENV)/.dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 -m "not slow"

# Every test, with each dependency at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear $(VENV)-lowest
	$(PYTHON) -c "import tomllib; p = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
	  pins = p['dependencies'] + p['optional-dependencies']['parquet'] + ['dask>=2025.1']; \
	  print(*(pin.split(',')[0].replace('>=', '==') for pin in pins), sep='\n')" > $(VENV)-lowest/pins.txt
	$(VENV)-lowest/bin/python -m pip install --quiet -c $(VENV)-lowest/pins.txt -e ".[test]"
	$(VENV)-lowest/bin/python -m pytest -n auto --maxprocesses 4 --dist loadfile --all

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: $(VENV)/.dev
	$(BIN)/python docs/generate.py
	$(MAKE) site

# The site alone, from the pages as they stand.
site: $(VENV)/.dev
	$(BIN)/python docs/site/build.py

# The picture needs pdftoppm, from poppler.
sample: report
	cp reports/example/report.pdf reports/sample.pdf
	pdftoppm -png -singlefile -r 100 -H 900 reports/sample.pdf docs/sample

bench: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[bench]"
	$(BIN)/python benchmarks/speed.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/.installed
