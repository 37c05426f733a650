PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
RECENT := import sys; assert sys.version_info >= (3, 11)
# The tests run side by side, a file at a time, so each gets one thread.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest \
	-n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: run test test-slow test-all lint

# ARGS goes to the command: make run ARGS="path/to/data --port 9000"
run: $(VENV)/.installed
	$(BIN)/bcidash serve $(ARGS)

test: $(VENV)/.installed-dev
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(VENV)/.installed-dev
	$(PYTEST) -m slow $(ARGS)

test-all: $(VENV)/.installed-dev
	$(PYTEST) $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# An environment whose Python is too old, has gone, or lacks pip is made anew.
ifneq ($(shell $(BIN)/python -c '$(RECENT); import pip; print("sound")' 2>/dev/null),sound)
.PHONY: $(VENV)/pyvenv.cfg
endif

$(VENV)/pyvenv.cfg:
	@if [ -f $@ ] && [ "$(VENV)" != .venv ]; then \
		echo "$(VENV) lacks Python 3.11 or pip. Delete it, or name another VENV." >&2; exit 1; \
	fi; \
	for python in "$(PYTHON)" python3.14 python3.13 python3.12 python3.11 python3 python \
		"$$(pyenv root 2>/dev/null)"/versions/3.*/bin/python; do \
		if "$$python" -c '$(RECENT); import ensurepip, venv' 2>/dev/null; then \
			echo "Making $(VENV) with $$("$$python" --version)"; \
			exec "$$python" -m venv $(if $(wildcard $@),--clear) $(VENV); \
		fi; \
	done; \
	echo "bcidash needs Python 3.11 or later with its venv module, and none was found." >&2; \
	echo "Get one from python.org or your package manager (Debian, Ubuntu: python3-venv)," >&2; \
	echo "or name it: make run PYTHON=/path/to/python3.12" >&2; \
	exit 1

$(VENV)/.installed: pyproject.toml $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed
