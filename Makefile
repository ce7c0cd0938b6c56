PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test lint

demo: $(VENV)/plain
	$(BIN)/ssjblocks run pessoa --option financial_accelerator=on,off --linear --nonlinear --output pessoa.png

test: $(VENV)/dev
	$(BIN)/python -m pytest -n 2

# mypy sees blocks/ and models/ under their installed names only in a built wheel.
lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build $(VENV)/wheel
	$(BIN)/python -m pip install --quiet --no-deps --target $(VENV)/wheel .
	cd $(VENV)/wheel && ../bin/mypy --config-file ../../pyproject.toml -p ssjblocks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ssjblocks needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/plain: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/plain
