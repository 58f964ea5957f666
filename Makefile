PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

WHEELS ?= wheels
SOURCE := $(shell find boxsim engine feed gateway -type f ! -path '*/__pycache__/*')

.PHONY: run run-compiled test test-compiled test-docker lint docs wheels clean

run: $(VENV)/.run
	$(BIN)/boxsim demo

# The same market at full speed.
run-compiled: $(VENV)-compiled/.built
	$(VENV)-compiled/bin/boxsim demo

# Many tests wait for a process or a socket, so four workers pay even on two cores.
test: $(VENV)/.test
	$(BIN)/pytest -q -n 4 --dist worksteal

# The same tests on an installed, compiled boxsim. They run in a copy without boxsim/, which would shadow it.
test-compiled: $(VENV)-compiled/.built
	rm -rf build/suite && mkdir -p build/suite
	cp -r README.md LICENSE Dockerfile docker-compose.yml pyproject.toml benchmarks config docs engine examples feed gateway tests build/suite
	cd build/suite && EXPECTED_BUILD=compiled $(abspath $(VENV)-compiled)/bin/pytest -q -n 4 --dist worksteal

# The project's containers, and those of the guide to docker-compose. It needs a Docker engine.
COMPOSE ?= $(if $(shell command -v docker-compose),docker-compose,docker compose)
test-docker: $(VENV)/.test
	$(COMPOSE) -p boxsim-test build exchange tests
	$(COMPOSE) -p boxsim-test run --rm tests; status=$$?; $(COMPOSE) -p boxsim-test down --volumes; exit $$status
	WITH_DOCKER=1 $(BIN)/pytest -q tests/project/test_guides.py -k real_containers

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.test
	$(BIN)/python -m tests.support.doc_tables

# The images run Python 3.11 on Linux, whatever runs this.
ARCH ?= $(subst arm64,aarch64,$(shell uname -m))
PLATFORMS := $(foreach tag,manylinux2014 manylinux_2_17 manylinux_2_24 manylinux_2_26 manylinux_2_27 manylinux_2_28 manylinux_2_31 manylinux_2_34,--platform $(tag)_$(ARCH))
wheels: | $(BIN)/pip
	$(BIN)/pip download -q -d $(WHEELS) --python-version 3.11 $(PLATFORMS) --only-binary :all: '.[test]' 'setuptools>=77' 'mypy==2.5.0'

clean:
	rm -rf $(VENV) $(VENV)-compiled build dist *.egg-info

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[examples]'
	@$(BIN)/python -c 'import quickfix' 2>/dev/null || { \
		echo "There is no prebuilt QuickFIX for this Python. Compiling it takes some minutes."; \
		$(BIN)/pip install -q -e '.[quickfix]' || echo "QuickFIX did not compile, so the example clients cannot run."; }
	touch $@

$(VENV)/.test: $(VENV)/.run
	$(BIN)/pip install -q -e '.[test]'
	touch $@

$(VENV)/.lint: $(VENV)/.run
	$(BIN)/pip install -q -e '.[lint]'
	touch $@

$(VENV)-compiled/.built: pyproject.toml setup.py $(SOURCE)
	@echo "Compiling boxsim takes a few minutes."
	$(PYTHON) -m venv $(VENV)-compiled
	rm -rf build
	BOXSIM_COMPILE=1 $(VENV)-compiled/bin/pip install -q '.[test]'
	touch $@
