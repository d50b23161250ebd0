PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-arm64 lint bench quality national reproduce

run: $(VENV)/.report $(VENV)/.maps
	$(BIN)/python -m varfl_fast run data/paper_plus6.toml
	$(BIN)/python -m varfl_fast run data/europe/config.toml --out out/europe

test: $(VENV)/.dev
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

# Not part of CI: it takes a quarter of an hour.
test-arm64: $(VENV)/.dev
	tests/kernels/arm64.sh $(BIN)/python build/arm64

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Linear algebra gets one thread, so that every contender has the same.
EQUAL_THREADS := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
RUN ?= run

bench: $(VENV)/.bench
	mkdir -p out/bench
	$(EQUAL_THREADS) $(BIN)/python -m pytest benchmarks $(ARGS) \
		--benchmark-columns=min,median,rounds --benchmark-json=out/bench/$(RUN).json
	$(BIN)/python -m benchmarks.summary out/bench/$(RUN).json

quality: $(VENV)/.bench
	$(EQUAL_THREADS) $(BIN)/python -m benchmarks.quality $(ARGS)

national: $(VENV)/.bench
	$(EQUAL_THREADS) $(BIN)/python -m benchmarks.national $(ARGS)

reproduce: $(VENV)/.report
	$(BIN)/python -m benchmarks.reproduce out/reproduce $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One stamp per extra, so that each target installs only what it needs.
$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
