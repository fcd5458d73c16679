# Every target sets up what it needs in .venv/ first.

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Only this build of the package has ulab in it.
MICROPYTHON := @micropython/micropython-webassembly-pyscript@1.29.0-6
RP2040JS := rp2040js@1.4.3
# The oldest MicroPython that the firmware supports.
STUBS := micropython-rp2-stubs==1.24.*
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
NPM := PATH="$(abspath $(BIN)):$$PATH" npm install --prefix $(VENV)/node \
	--no-audit --no-fund --ignore-scripts --save-exact --loglevel error

.PHONY: demo test lint bench test-rp2040 install clean

demo: $(VENV)/.base
	$(BIN)/calbox demo --runtime micropython --out out

test: $(VENV)/.test
	$(BIN)/pytest -n auto --ignore tests/rp2040

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright
	$(BIN)/basedpyright --project firmware

# With UF2=path, the figures from the emulated RP2040 too.
bench: $(VENV)/.test $(if $(UF2),$(VENV)/.rp2040)
	CALBOX_UF2="$(UF2)" $(BIN)/python -m benchmarks

ifdef UF2
test-rp2040: $(VENV)/.rp2040
	CALBOX_UF2="$(UF2)" $(BIN)/pytest tests/rp2040
else
test-rp2040:
	@echo "Name a Pico image with ulab: make test-rp2040 UF2=path/to/RPI_PICO.uf2"
	@echo "Get one from https://github.com/v923z/micropython-builder/releases"
	@exit 2
endif

install: $(VENV)/.base
	$(BIN)/calbox install $(if $(PORT),--port "$(PORT)")

clean:
	rm -rf $(VENV) dist

$(VENV)/.base: pyproject.toml Makefile
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed")'
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(PIP) --editable '.[micropython]'
	$(NPM) $(MICROPYTHON)
	touch $@

$(VENV)/.test: $(VENV)/.base
	$(PIP) --editable '.[test]'
	touch $@

$(VENV)/.rp2040: $(VENV)/.test
	$(NPM) $(RP2040JS)
	touch $@

$(VENV)/.lint: $(VENV)/.test
	$(PIP) --editable '.[lint]'
	$(PIP) --upgrade --target $(VENV)/stubs '$(STUBS)'
	touch $@
