PYTHON ?= python3
BIN := .venv/bin
DEBIAN_PACKAGES := g++ libiio0 libiio-utils libsoapysdr-dev python3-soapysdr \
	soapysdr0.8-module-redpitaya
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)

.PHONY: run test reproduce lint benchmark system-libs

run: .venv/installed
	$(BIN)/cfolab run quickstart

test: .venv/installed-dev
	$(BIN)/pytest -n auto

reproduce: .venv/installed-dev
	$(BIN)/pytest -n auto -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
# mypy and import-linter need the cfolab namespace as a folder on disk.
	mkdir -p build/typing/cfolab
	ln -sfn ../../../bench ../../../drivers ../../../waveforms build/typing/cfolab/
	$(BIN)/mypy
	cd build/typing && ../../$(BIN)/lint-imports --no-cache --config ../../pyproject.toml

benchmark: .venv/installed
# Start-up is timed too, so compile as an install from a wheel would.
	$(BIN)/python -m compileall -q bench drivers waveforms
	$(BIN)/python -m benchmarks

system-libs:
	$(SUDO) apt-get update
	$(SUDO) apt-get install -y --no-install-recommends $(DEBIAN_PACKAGES)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
