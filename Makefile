PYTHON ?= python3
BIN := .venv/bin
FOLDERS := algorithms building cli config daemon drivers methods simulator
PYTEST := $(BIN)/pytest -n 3 --dist loadfile
SYSTEMS := browser or fleet or plant or wire

.PHONY: demo test test-systems bench endurance lint wheel clean

demo: .venv/.has-core
	$(BIN)/spectraqc demo $(ARGS)

test: .venv/.has-test
	$(PYTEST) -m "not ($(SYSTEMS))" $(ARGS)

test-systems: .venv/.has-test
	$(PYTEST) -m "$(SYSTEMS)" $(ARGS)

bench: .venv/.has-bench
	$(BIN)/python benchmarks/run.py $(ARGS)

endurance: .venv/.has-test
	$(BIN)/python benchmarks/endurance.py $(ARGS)

# mypy and import-linter cannot see the folder mapping in pyproject.toml, so they get links.
lint: .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/types && mkdir -p build/types/spectraqc
	for folder in $(FOLDERS); do ln -s ../../../$$folder build/types/spectraqc/$$folder; done
	MYPYPATH=build/types $(BIN)/mypy -p spectraqc
	PYTHONPATH=build/types $(BIN)/lint-imports --no-cache --no-logo

wheel: .venv/.has-lint
	rm -rf dist
	$(BIN)/python -m build

clean:
	rm -rf .venv build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@
