PYTHON ?= python3
BIN := .venv/bin
# The source folders form one package only once they are installed, so the checks read a copy.
COPY := rm -rf build && $(BIN)/pip install -q --no-deps --target build/typed .

.PHONY: demo test test-slow lint benchmarks docs

demo: .venv/.installed-fem
	$(BIN)/gsm design filter --guide WR-28 --band 34GHz 35GHz --order 5 --return-loss 22 \
		--thickness 0.8mm --cutter-radius 1mm --metal aluminium -o output
	$(BIN)/gsm solve examples/corrugated_horn.csv --band 11GHz 14.5GHz 101 \
		-o output/corrugated_horn.ts --plot output/corrugated_horn.png
	$(BIN)/gsm pattern examples/corrugated_horn.csv --band 11GHz 14.5GHz 15 --model flanged \
		-o output/corrugated_horn.cut --plot output/corrugated_horn_summary.png

test: .venv/.installed-dev
	$(BIN)/pytest -n auto -m "not slow"

test-slow: .venv/.installed-dev
	$(BIN)/pytest -n auto -m slow

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(COPY)
	cd build/typed && ../../$(BIN)/mypy --strict --cache-dir ../../.mypy_cache gsm
	cd build/typed && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache

benchmarks: .venv/.installed-benchmarks
	$(BIN)/python -m benchmarks

docs: .venv/.installed-docs
	$(COPY)
	$(BIN)/mkdocs build --strict

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
