PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
DEBIAN_PYTHON ?= /usr/bin/python3
# The newest for which every dependency has a wheel.
NEWEST ?= 3.14
NEWEST_PYTHON ?= $(VENV)/python-$(NEWEST)/bin/python
INSTALL := $(BIN)/python tests/installation.py $(VENV)/wheel/*.whl

.PHONY: demo test lint docs wheel installed installed-debian installed-lowest installed-newest

demo: $(VENV)/.core
	$(BIN)/isopilot run configs/methane.yaml

# Many tests wait for a scheduler or a service, so more workers than cores keep two cores busy.
test: $(VENV)/.tools
	$(BIN)/pytest --numprocesses 4 --dist loadgroup $(TESTS)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.tools
	$(BIN)/mkdocs build

# Each installs the built wheel in a new environment, and runs a campaign there.
installed: installed-debian installed-lowest installed-newest

installed-debian: wheel
	$(INSTALL) $(DEBIAN_PYTHON)

installed-lowest: wheel
	$(INSTALL) $(DEBIAN_PYTHON) --lowest

installed-newest: wheel $(NEWEST_PYTHON)
	$(INSTALL) $(NEWEST_PYTHON)

wheel: $(VENV)/.tools
	$(BIN)/hatchling build --clean --target wheel --directory $(VENV)/wheel

$(VENV)/python-%/bin/python:
	micromamba create -qy -p $(abspath $(VENV))/python-$* -c conda-forge python=$*

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) install --editable .
	touch $@

# RASPA2 takes five minutes to compile. Its wheel for Python 3.7 serves any Python, since the engine
# is loaded by ctypes; where there is no such wheel, its live tests are skipped.
$(VENV)/.tools: $(VENV)/.core
	$(PIP) install --editable '.[test,lint,docs,peers,notebook,lammps]'
	-$(PIP) install --python-version 3.7 --only-binary :all: --no-deps raspa2==2.0.4 \
		--target "$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')"
	touch $@
