PYTHON ?= python3
BIN := .venv/bin
PORT ?= 8000

.PHONY: install compiled demo test test-browser test-faults coverage mutate lint format messages bench

# Everything, the development tools included.
install: .venv/installed

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "Python 3.11 to 3.14 is needed: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv

# A machine may have Pango and lack HarfBuzz's subsetter. PDFs can do without it, but are then much slower.
.venv/runnable: requirements.txt pyproject.toml | $(BIN)/python
	scripts/install-requirements requirements.txt
	scripts/system-packages pango
	-scripts/system-packages harfbuzz
	touch $@

# The libraries are compiled once here, or with PYTHONDONTWRITEBYTECODE set every process would compile them again.
.venv/installed: requirements-dev.txt .venv/runnable
	scripts/install-requirements requirements-dev.txt
	-scripts/system-packages faketime
	-$(BIN)/python -m compileall -qq -j 0 .venv/lib
	touch $@

# The same for the portal, which tests and benchmarks start many times.
compiled: install
	-$(BIN)/python -m compileall -qq portal registries settlement

# Only what the portal needs to run.
demo: .venv/runnable
	$(BIN)/python manage.py demo --port $(PORT)

test: compiled
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup $(ARGS)

# Each role's path through the served demo, in the system's Chromium.
test-browser: compiled
	$(BIN)/pytest --override-ini addopts= tests/browser $(ARGS)

# Real processes, killed and cut off; backups; the upgrade. With DATABASE_URL, on PostgreSQL and Celery.
test-faults: compiled
	$(BIN)/pytest --override-ini addopts= tests/faults tests/release/test_upgrade.py $(ARGS)

coverage: install
	$(MAKE) test ARGS="--cov --cov-report=term:skip-covered $(ARGS)"

# Small faults in settlement/rules. ARGS="clearing.session" takes one module, and ARGS=--survivors what is still open.
mutate: install
	$(BIN)/python -m tests.mutation $(ARGS)

bench: compiled
	$(BIN)/python -m benchmarks $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint templates --check --quiet
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

format: install
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .
	$(BIN)/djlint templates --reformat --quiet

# After adding a text: run it, write the Russian in portal/locale, and run it again. Needs gettext.
messages: install
	$(BIN)/python manage.py makemessages --locale ru --no-location --no-obsolete --no-wrap --ignore tests --ignore var
	msgfmt --check --output-file portal/locale/ru/LC_MESSAGES/django.mo portal/locale/ru/LC_MESSAGES/django.po
