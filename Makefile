# Each target makes the virtual environment and installs what it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(wildcard epinet/_core/*.pyx epinet/_core/*.pxd epinet/_core/*/*.pyx epinet/_core/*/*.pxd)
CORE := $(KERNELS) epinet/_core/portable.h setup.py
PIP := $(BIN)/python -m pip install --quiet
REQUIRED := $(BIN)/python -c "import sys, tomllib; \
	project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
	print(*project['optional-dependencies'].get(sys.argv[1], project['dependencies']), sep='\n')"

.PHONY: build demo test test-slow lint bench docs figures sanitize clean

build: $(VENV)/.cached

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: pyproject.toml $(CORE) | $(BIN)/python
	@echo "Compiling the core and installing its dependencies (about a minute)"
	@$(REQUIRED) core > $@.txt
	$(PIP) --no-compile --requirement $@.txt & $(PIP) --no-deps --editable .; \
		compiled=$$?; wait $$! && exit $$compiled
	@touch $@

# The bytecode of every library, which the demo does not wait for.
$(VENV)/.cached: $(VENV)/.built
	@$(BIN)/python -W ignore -m compileall -qq -j 0 -x /tests/ epinet $(VENV)/lib || true
	@touch $@

# An extra's requirements alone, so that the core is not compiled again.
.PRECIOUS: $(VENV)/.extra-%
$(VENV)/.extra-%: pyproject.toml | $(BIN)/python
	@$(REQUIRED) $* > $@.txt
	$(PIP) --requirement $@.txt
	@touch $@

demo: $(VENV)/.built
	PYTHONDONTWRITEBYTECODE= $(BIN)/epinet compare --seed 1 --plot demo.png --csv demo.csv

test: build $(VENV)/.extra-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal -q -m "not slow"

test-slow: build $(VENV)/.extra-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal -q -m slow

lint: build $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(KERNELS)
	$(BIN)/mypy

# `make bench ONLY="sir sis"` runs some of the groups.
bench: build $(VENV)/.extra-bench
	$(BIN)/python -m benchmarks $(ONLY)

docs: build
	$(BIN)/python scripts/make_reference.py
	$(BIN)/python tests/surface.py

gallery: build
	cd examples/figures && for script in ../*.py; do \
		[ $$script = ../france.py ] || $(abspath $(BIN))/python $$script || exit 1; done

# The tests on a copy built with bounds checks and sanitizers. Needs GCC on Linux.
sanitize: build $(VENV)/.extra-test
	rm -rf build/sanitized && mkdir -p build/sanitized
	cp -R epinet tests docs examples scripts setup.py pyproject.toml README.md LICENSE build/sanitized
	find build/sanitized -name '*.so' -delete
	$(PIP) "setuptools>=77" "Cython>=3.1"
	cd build/sanitized && EPINET_SANITIZE=1 $(abspath $(BIN))/python setup.py --quiet build_ext --inplace
	cd build/sanitized && PYTHONPATH=$$PWD ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		$(abspath $(BIN))/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal -q

clean:
	rm -rf build dist *.egg-info epinet/_core/*.so epinet/_core/*/*.so $(VENV) demo.png demo.csv
