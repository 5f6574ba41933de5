# make run ARGS="--profile recorded"    make test ARGS="-k split"    make run PYTHON=python3.13
PYTHON ?= python3
BIN := .venv/bin

ifneq ($(wildcard ../shared/benchmarks),)
export PSOMA_DATA ?= $(abspath ../shared/benchmarks)
endif

.PHONY: run lab test lint pins

run: .venv/installed
	$(BIN)/psoma reproduce $(ARGS)

# The server's root is the clone, since the notebooks link to the source and the docs.
lab: .venv/installed
	$(BIN)/jupyter lab --ServerApp.root_dir=. $(ARGS) notebooks/00_start_here.ipynb

test: .venv/installed-dev
	$(BIN)/pytest $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# Needs uv. Keeps each pin that still fits pyproject.toml; ARGS=--upgrade moves them all.
PIN := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
pins:
	$(PIN) $(ARGS) pyproject.toml --all-extras --output-file requirements-dev.txt
	$(PIN) pyproject.toml --constraint requirements-dev.txt --output-file requirements.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("psoma needs Python 3.11 or later: add PYTHON=python3.13, say")'
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	@touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(BIN)/pip install --quiet --requirement requirements-dev.txt
	@touch $@
