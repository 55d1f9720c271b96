PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
# The pinned set under requirements/ that the tests run on: dev or oldest.
PINS ?= dev

BIN := $(VENV)/bin
# mysqlclient needs a compiler, so it is installed only when DATABASE_URL asks for it.
DRIVER := $(if $(filter mysql%,$(DATABASE_URL)),$(VENV)/.mariadb)

export PORT

.PHONY: demo test test-live lint bench

demo: $(VENV)/.demo $(DRIVER) $(if $(filter postgres% psql% pgsql%,$(DATABASE_URL)),$(VENV)/.dev)
	@$(BIN)/python manage.py migrate --verbosity 0
	@$(BIN)/python manage.py seed_demo
	@echo "Open http://127.0.0.1:$(PORT)/ (Ctrl-C stops it)"
	@$(BIN)/gunicorn demo_project.wsgi --bind 127.0.0.1:$(PORT) --threads 4 --log-level warning

test: $(VENV)/.$(PINS) $(DRIVER)
	$(BIN)/python -m pytest -m "not live" $(ARGS)

test-live: $(VENV)/.$(PINS) $(DRIVER)
	$(BIN)/python -m pytest -m live $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks.peers

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.%: requirements/%.txt | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@
