PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
DEMO = koch-snowflake sierpinski-triangle menger-sponge pythagoras-tree barnsley-fern

.PHONY: demo test lint gallery bench accuracy

demo: $(VENV)/.installed
	@for name in $(DEMO); do $(BIN)/lsys render $$name -o demo/$$name.svg -o demo/$$name.png || exit 1; done

test: $(VENV)/.developing
	$(BIN)/pytest -q -n auto

lint: $(VENV)/.developing
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

gallery: $(VENV)/.installed
	$(BIN)/lsys gallery

bench: $(VENV)/.developing
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.formulas

accuracy: $(VENV)/.developing
	$(BIN)/python -m benchmarks.accuracy

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	@touch $@

$(VENV)/.developing: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e '.[dev]'
	@touch $@ $(VENV)/.installed
