# Needs only Python 3.11 or later. Each target installs what it uses into .venv.
#   make test ARGS="-k prices"
#   make bench ARGS="day --only goc2000"

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

extras_test := [test]
extras_lint := [lint]
extras_bench := [bench]
extras_docs := [docs]

.PHONY: demo test lint docs bench record-release

demo: $(VENV)/has-core
	$(BIN)/headrace demo --out out

# The demo compiles the kernels once, before several processes would each do so.
test: $(VENV)/has-test
	$(BIN)/headrace demo >/dev/null
	$(BIN)/python -m pytest --numprocesses logical --maxprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/has-docs
	$(BIN)/mkdocs build --strict

bench: $(VENV)/has-bench
	$(BIN)/python -m benchmarks $(ARGS)

record-release: $(VENV)/has-test
	$(BIN)/python -m tests.releases.record

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("Headrace needs Python 3.11 or later: try make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-%: pyproject.toml .ci/constraints.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c .ci/constraints.txt -e '.$(extras_$*)'
	@touch $@
