PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet

.PHONY: demo test lint

demo: $(VENV)/.core
	$(BIN)/isopilot run configs/methane.yaml

test: $(VENV)/.tools
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup $(TESTS)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) install --editable .
	touch $@

# RASPA2 takes five minutes to compile. Its wheel for Python 3.7 serves any Python, since the engine
# is loaded by ctypes; where there is no such wheel, its live tests are skipped.
$(VENV)/.tools: $(VENV)/.core
	$(PIP) install --editable '.[test,lint,peers,lammps]'
	-$(PIP) install --python-version 3.7 --only-binary :all: --no-deps raspa2==2.0.4 \
		--target "$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')"
	touch $@
