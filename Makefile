PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: install run test lint bench soak lock

install: $(INSTALLED)

$(INSTALLED): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info[:2] <= (3, 13) or sys.exit("HyRisk needs Python 3.11 to 3.13. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet 'uv>=0.8,<1'
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.lock -e .
	touch $@

run: install
	$(BIN)/hyrisk up --demo

test: install
	$(BIN)/pytest -n 3 --dist loadgroup

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install
	$(BIN)/python -m tests.benchmarks.assess
	$(BIN)/python -m tests.benchmarks.fatigue
	$(BIN)/python -m tests.benchmarks.corrosion
	$(BIN)/python -m tests.benchmarks.corrosion_coverage
	$(BIN)/python -m tests.benchmarks.procedures
	$(BIN)/python -m tests.benchmarks.station
	$(BIN)/python -m tests.benchmarks.alerting
	$(BIN)/python -m tests.benchmarks.pages
	$(BIN)/python -m tests.benchmarks.live

soak: install
	$(BIN)/python -m tests.soak.kills
	$(BIN)/python -m tests.soak.kills --events 2000 --kills 20 --racing --not-atomic
	$(BIN)/python -m tests.soak.kills --events 10000 --kills 50 --cluster
	$(BIN)/python -m tests.soak.memory
	$(BIN)/python -m tests.soak.fuzz
	$(BIN)/python -m tests.soak.manual
	TEST_CLUSTER=1 $(BIN)/pytest tests/system

lock:
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate pyproject.toml -o requirements.lock
