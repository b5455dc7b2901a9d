PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
# More workers than two cores have, since some always wait for a browser or a subprocess.
PYTEST_OPTIONS := -n 3 --dist loadgroup

# Reference data beside the clone are only read, so downloads go to the user's own archive.
ifeq ($(filter --fetch,$(ARGS)),)
ifneq ($(wildcard ../shared/archive),)
site: export REPROCESS_ARCHIVE ?= $(abspath ../shared/archive)
endif
ifneq ($(wildcard ../shared/relief),)
site: export REPROCESS_RELIEF ?= $(abspath ../shared/relief)
endif
endif

.PHONY: site test test-lowest lint

site: .venv/.installed
	$(BIN)/reprocess build $(ARGS)

test: .venv/.installed-dev
	$(BIN)/python -m compileall -q reprocess
	$(BIN)/pytest $(PYTEST_OPTIONS) $(ARGS)

# The same tests on the oldest version that pyproject.toml allows of each library that it names.
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/python -m compileall -q reprocess
	REPROCESS_CACHE=$(CURDIR)/$(LOWEST)/cache $(LOWEST)/bin/pytest $(PYTEST_OPTIONS) $(ARGS)

lint: .venv/.installed-dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	npm run --silent lint

# package.json fixes the versions. A lock file would name the registry that it was made with.
node_modules/.installed: package.json
	npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed

# The test tools are added after the choice of versions, so that they are the newest that fit.
$(LOWEST)/.installed: pyproject.toml
	test -x $(LOWEST)/bin/python || $(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct \
		--extra cluster pyproject.toml > $(LOWEST)/versions.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --compile-bytecode \
		--requirement $(LOWEST)/versions.txt --editable ".[dev]"
	touch $@
