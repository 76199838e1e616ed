# Each target sets up what it needs. Only test-browser, test-clients and test-deploy need more than Python.
PYTHON ?= python3
BIN := .venv/bin
PEERS := .venv-peers
OLDEST := .venv-oldest
# The tests start hundreds of Python processes, and each would compile what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo kernels test test-full test-oldest lint test-browser test-package test-clients test-deploy \
	generate install-browser install-clients install-deploy \
	bench bench-optimal bench-zones bench-review bench-schools \
	bench-load bench-faults bench-prepare bench-report bench-startup bench-workbench

.venv/ready: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("Redistrict needs Python 3.11+: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[geo,dev]'
	touch $@

$(PEERS)/ready: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet --requirement $<
	touch $@

$(OLDEST)/ready: pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	$(PYTHON) scripts/lower_bounds.py > $(OLDEST)/pins.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/pins.txt --editable '.[geo,test]'
	touch $@

demo: .venv/ready
	$(BIN)/redistrict demo

# The kernels are compiled first, so that parallel tests do not each compile them.
kernels: .venv/ready
	$(BIN)/python -m redistrict._engine.warm

# Three processes keep two cores busy, since the service's tests spend half of their time waiting.
SUITE := pytest --quiet --numprocesses 3 --dist loadgroup --no-loadscope-reorder \
	--ignore tests/browser --ignore tests/package --ignore tests/clients --ignore tests/deploy

test: kernels
	$(BIN)/python -m $(SUITE)

test-full: kernels
	$(BIN)/coverage erase
	REDISTRICT_FULL_TESTS=1 $(BIN)/coverage run -m $(SUITE)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

# Another Numba would replace the checkout's compiled kernels with its own.
test-oldest: export NUMBA_CACHE_DIR := $(CURDIR)/$(OLDEST)/kernels
test-oldest: $(OLDEST)/ready
	$(OLDEST)/bin/python -m redistrict._engine.warm
	$(OLDEST)/bin/python -m $(SUITE)

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint
	$(BIN)/buf breaking --against proto/released.binpb
	$(BIN)/python scripts/generate_stubs.py --check

test-package: .venv/ready
	$(BIN)/python -m pytest --quiet tests/package

test-browser: kernels install-browser
	$(BIN)/python -m pytest --quiet tests/browser

# These three need no .venv, so `make --jobs` may run them beside anything.
install-browser: tests/browser/node_modules/.package-lock.json

tests/browser/node_modules/.package-lock.json: tests/browser/package-lock.json
	npm ci --prefix tests/browser --silent --no-audit --no-fund

install-clients:
	tests/clients/install.sh

install-deploy:
	PYTHON=$(PYTHON) tests/deploy/install.sh

test-clients: .venv/ready install-clients
	npm run --silent --prefix clients/web check
	$(BIN)/python -m pytest --quiet tests/clients

test-deploy: .venv/ready install-clients install-deploy
	$(BIN)/python -m pytest --quiet tests/deploy

generate: .venv/ready install-clients
	$(BIN)/python scripts/generate_stubs.py
	$(BIN)/python scripts/generate_clients.py
	npm run --silent --prefix clients/web build

bench: .venv/ready $(PEERS)/ready
	$(BIN)/python -m benchmarks.scale

bench-optimal: .venv/ready
	$(BIN)/python -m benchmarks.optimal

bench-zones: .venv/ready $(PEERS)/ready
	$(BIN)/python -m benchmarks.zones

bench-review: kernels
	$(BIN)/python -m benchmarks.review

bench-schools: kernels
	$(BIN)/python -m benchmarks.schools

bench-load: .venv/ready
	$(BIN)/python -m benchmarks.load

bench-faults: .venv/ready
	$(BIN)/python -m benchmarks.faults

bench-prepare: .venv/ready
	$(BIN)/python -m benchmarks.prepare

bench-report: .venv/ready
	$(BIN)/python -m benchmarks.report

bench-workbench: kernels
	$(BIN)/python -m benchmarks.workbench

bench-startup: .venv/ready
	$(BIN)/python -m benchmarks.startup
