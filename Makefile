# Each target sets up what it needs in .venv, with plain venv and pip.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo board test lint stress browser

demo: .venv/.installed
	$(BIN)/flexshop compare examples/disrupted.json --method schpa --method z3 --method cpsat

board: .venv/.installed-board
	$(BIN)/flexshop serve --example

# The kernels are compiled once, beside the other checks, and not in every test process.
test: .venv/.installed-dev
	$(MAKE) --jobs 2 lint browser compiled
	$(BIN)/pytest --numprocesses 2 --dist worksteal

# Many more examples than `test` draws, with every array access in the kernels checked.
stress: .venv/.installed-dev
	FLEXSHOP_STRESS=1 NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=.venv/checked $(BIN)/pytest --numprocesses auto --timeout 7200

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.PHONY: compiled
compiled: .venv/.installed-dev
	$(BIN)/python -m compileall -q flexshop benchmarks
	$(BIN)/python -c "import flexshop; flexshop.warm_up()"

# The report's tests need Chromium. Without one they skip, and say so.
browser: .venv/.installed-dev
	@command -v chromium chromium-browser google-chrome >/dev/null \
	|| { [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null && apt-get update -qq \
	     && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends chromium fonts-dejavu-core >/dev/null; } \
	|| $(BIN)/playwright install chromium \
	|| echo "Chromium could not be installed, so the browser tests will be skipped."

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.installed-board: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[board]"
	touch $@ .venv/.installed

.venv/.installed-dev: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed .venv/.installed-board
