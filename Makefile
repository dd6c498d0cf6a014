PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint

demo: .venv/core
	$(BIN)/cnsearch index sample_corpus --index indexes/demo
	$(BIN)/cnsearch analyze "정보를 검색하는 방법"
	$(BIN)/cnsearch search "정보검색" --index indexes/demo --limit 6
	$(BIN)/cnsearch search "에너지를 절약하는 방법" --index indexes/demo --limit 3
	@echo "Try it yourself: $(BIN)/cnsearch shell --index indexes/demo"

test: .venv/dev
	$(BIN)/python -m pytest

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/dev: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@
