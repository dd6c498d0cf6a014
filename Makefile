PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

CYTHON := $(wildcard $(foreach depth,* */*,cnsearch/$(depth)/*.pyx cnsearch/$(depth)/*.pxd))
COMPILED := hatch_build.py $(CYTHON) cnsearch/analysis/filters.py cnsearch/model/statistics.py

.PHONY: demo test lint docs

demo: .venv/core
	$(BIN)/cnsearch index sample_corpus --index indexes/demo
	$(BIN)/cnsearch analyze "정보를 검색하는 방법"
	$(BIN)/cnsearch search "정보검색" --index indexes/demo --limit 6
	$(BIN)/cnsearch search "에너지를 절약하는 방법" --index indexes/demo --limit 3
	@echo "Try it yourself: $(BIN)/cnsearch shell --index indexes/demo"

test: .venv/dev
	$(PYTEST)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint --max-line-length 120 $(CYTHON)
	$(BIN)/mypy

docs: .venv/dev
	$(BIN)/mkdocs build --strict
	@echo "Open site/index.html"

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

# Installing also compiles the core.
.venv/core: pyproject.toml $(COMPILED) | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/dev: pyproject.toml $(COMPILED) | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@
