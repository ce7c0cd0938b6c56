PYTHON ?= python3
KINDS ?= wheel sdist git
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test test-long lint docs package bench

demo: $(VENV)/plain
	$(BIN)/ssjblocks run pessoa --option financial_accelerator=on,off --linear --nonlinear --output pessoa.png

test: $(VENV)/dev
	$(BIN)/python -m pytest -n 2 -m "not long"

test-long: $(VENV)/dev
	$(BIN)/python -m pytest -n 2 -m long

# mypy sees blocks/ and models/ under their installed names only in a built wheel.
lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build
	wheel=$$(mktemp -d) && trap 'rm -rf "$$wheel"' EXIT && \
	$(BIN)/python -m pip install --quiet --no-deps --target "$$wheel" . && cd "$$wheel" && \
	"$(abspath $(BIN))/mypy" --config-file "$(CURDIR)/pyproject.toml" -p ssjblocks

docs: $(VENV)/dev
	$(BIN)/python -m mkdocs build

package: $(VENV)/dev
	scripts/check_package.sh "$(abspath $(BIN))/python" $(KINDS)

# An environment of its own: xarray imports Dask where it finds it, which slows every start.
bench:
	$(PYTHON) -m venv $(VENV)-bench
	$(VENV)-bench/bin/python -m pip install --quiet '.[bench]'
	$(VENV)-bench/bin/python benchmarks/bench.py
	$(VENV)-bench/bin/python benchmarks/growth.py
	$(VENV)-bench/bin/python benchmarks/waiting.py
	$(if $(SSJ_COLLECTIONS),$(VENV)-bench/bin/python benchmarks/public_paths.py "$(SSJ_COLLECTIONS)" \
		$(if $(SSJ_DYNARE_CACHE),--cache "$(SSJ_DYNARE_CACHE)"))

# pip comes last, so a set-up that stopped halfway is run again.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ssjblocks needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/plain: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/plain
