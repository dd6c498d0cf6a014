PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PARALLEL := --numprocesses auto --maxprocesses 4 --dist loadfile
LOWEST := $(BIN)/uv pip install --quiet --python .venv/lowest

CYTHON := $(wildcard $(foreach depth,* */*,cnsearch/$(depth)/*.pyx cnsearch/$(depth)/*.pxd))
COMPILED := hatch_build.py $(CYTHON) cnsearch/analysis/filters.py cnsearch/model/statistics.py

# The release that the figures in docs/meaning.md were measured with. Set it to `torch` for the newest.
TORCH ?= torch==2.13.0
MEANING_BIN := $(BIN:.venv/%=.venv/meaning/%)

WINDOWS_TESTS ?= server cli durability drive sync index systems exchange core application archives backups documents \
	formats hidden_text mcp members real_documents shards shell stored tables

.PHONY: demo test test-meaning test-windows windows-wheel test-lowest lint docs

demo: .venv/core
	$(BIN)/cnsearch index sample_corpus --index indexes/demo
	$(BIN)/cnsearch analyze "정보를 검색하는 방법"
	$(BIN)/cnsearch search "정보검색" --index indexes/demo --limit 6
	$(BIN)/cnsearch search "에너지를 절약하는 방법" --index indexes/demo --limit 3
	@echo "Try it yourself: $(BIN)/cnsearch shell --index indexes/demo"

test: .venv/dev
	$(BIN)/python -m pytest $(PARALLEL)

test-meaning: .venv/meaning/installed
	$(MEANING_BIN)/python -m pytest tests/real_models

test-windows: .venv/wine
	$(BIN)/python scripts/wine.py --quiet $(PARALLEL) $(WINDOWS_TESTS:%=tests/test_%.py)

windows-wheel: .venv/wine
	$(BIN)/python scripts/wine.py

test-lowest: .venv/dev
	$(BIN)/uv venv --quiet --clear .venv/lowest
	$(LOWEST) --resolution lowest-direct --editable ".[all]"
	$(LOWEST) bm25s hypothesis openpyxl pexpect psutil pyte pytest pytest-xdist pytrec-eval-terrier selenium
	.venv/lowest/bin/python -m pytest $(PARALLEL) -k "not llamaindex"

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

.venv/wine: | .venv/dev
	$(BIN)/python -m pip install --quiet "ziglang>=0.13,<0.16"
	@touch $@

# An environment of its own, so that `make test` stays free of PyTorch.
.venv/meaning/installed: pyproject.toml $(COMPILED) | .venv/pyvenv.cfg
	$(PYTHON) -m venv .venv/meaning
	$(MEANING_BIN)/python -m pip install --quiet "$(TORCH)" --editable ".[mcp,meaning,server]" hypothesis pytest
	@touch $@
