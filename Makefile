export PYTHON ?= python3
BIN := .venv/bin
INSTALL := sh scripts/install_system_packages.sh
# sizer never overwrites a run, so each demo gets a folder of its own.
OUT ?= runs/demo-$(shell date +%Y%m%d-%H%M%S)

# Every worker is a new Python process, which would otherwise compile all of sizer again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-ngspice46 test-oldest quick lint ngspice

demo: ngspice .venv/installed
	$(BIN)/sizer run examples/folded_cascode.toml --out $(OUT)

test: ngspice .venv/installed-dev
	@$(INSTALL) chromium
	@sh scripts/install_xschem.sh
	$(BIN)/pytest -q -n auto --dist worksteal

# The tests that run the simulator most, again under a newer ngspice. It needs Debian 12.
test-ngspice46: ngspice .venv/installed-dev
	sh scripts/with_ngspice46.sh $(BIN)/pytest -q -n auto --dist worksteal \
		tests/spice tests/circuit/dies tests/circuit/evaluate tests/circuit/read \
		$(addprefix tests/circuit/measurements/,loop operating_point response) \
		$(addprefix tests/circuit/measurements/,amplifier/test_script.py waveforms/test_functions.py) \
		tests/technology/test_compiled_models.py tests/technology/test_sg13g2.py \
		tests/circuit/prepare/test_plain_judge.py tests/report/test_export.py

# Each dependency at the floor that pyproject.toml gives it.
test-oldest: ngspice .venv/installed-dev
	$(BIN)/uv venv -q --clear --python $(BIN)/python .venv-oldest
	$(BIN)/uv pip install -q --python .venv-oldest --resolution lowest-direct -e '.[pandas]'
	sh scripts/smoke_test.sh .venv-oldest/bin

quick: ngspice .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

ngspice:
	@$(INSTALL) ngspice

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("sizer needs Python 3.11 or later. Name one: make PYTHON=python3.12 ...")'
	@$(INSTALL) venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[dev]'
	@touch $@ .venv/installed
