PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FAIRPLACE_DATA ?= $(CURDIR)/.data
export FAIRPLACE_DATA
# The tests start hundreds of processes, and each would compile its modules again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-all lint format constraints translation bench bench-web

run: $(VENV)/run.installed
	@exec $(BIN)/fairplace serve --demo

test: $(VENV)/dev.installed
	$(BIN)/pytest -n 2 --dist worksteal -m 'not slow' \
	  $(addprefix --ignore tests/,browser faults operating) $(TESTS)

# One more worker than two cores, since many of these wait for a server.
WORKERS ?= 3
# Tests are dealt out one at a time, to keep the order that tests/conftest.py gives them.
test-all: $(VENV)/dev.installed
	$(BIN)/pytest -n $(WORKERS) --dist load --maxschedchunk 1 $(TESTS)

format: $(VENV)/dev.installed
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .

lint: $(VENV)/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	DJANGO_SETTINGS_MODULE=tests.settings $(BIN)/python manage.py makemigrations --check --dry-run

# Gathers the marked text into LOCALE's two catalogues, and compiles what is translated so far.
translation: export FAIRPLACE_LANGUAGE =
translation: $(VENV)/run.installed
	@test -n "$(LOCALE)" || { echo "Name the language: make translation LOCALE=pt_BR"; exit 2; }
	mkdir -p allocation/locale solver/locale
	$(BIN)/python manage.py makemessages --locale $(LOCALE) --add-location file --ignore tests
	$(BIN)/python manage.py compilemessages --locale $(LOCALE) --ignore '.*' --verbosity 0

# INPUTS is the folder of benchmark instances; docs/performance.md describes it.
bench: $(VENV)/bench.installed $(VENV)/matchingproblems/installed
	$(BIN)/python -m benchmarks.solver $(INPUTS)

# A peer that pins older versions of NumPy and PuLP.
$(VENV)/matchingproblems/installed: | $(BIN)/python
	$(BIN)/python -m venv $(@D)
	$(@D)/bin/pip install --quiet matchingproblems==1.2
	@touch $@

bench-web: $(VENV)/bench.installed
	$(BIN)/python -m benchmarks.web $(INPUTS)

# Pins today's newest versions. Use Python 3.11, the oldest that the pins must suit.
constraints:
	$(PYTHON) -m venv --clear $(VENV)/newest
	$(VENV)/newest/bin/pip install --quiet --no-compile '.[dev,bench]'
	{ echo '# The versions that CI, the image and the tests install. `make constraints` renews them.'; \
	  $(VENV)/newest/bin/pip freeze --exclude fairplace | \
	  sed -E 's/^(cryptography|llvmlite|numba)==.*/&; sys_platform != "darwin" or platform_machine != "x86_64"/'; \
	} > constraints.txt
	rm -r $(VENV)/newest

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "Fairplace needs Python 3.11 to 3.14, and this is %d.%d. Name another, as in: make PYTHON=python3.14" % sys.version_info[:2])'
	$(PYTHON) -m venv $(VENV)

$(VENV)/run.installed: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/%.installed: pyproject.toml requirements.txt constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[$*]'
	@touch $@ $(VENV)/run.installed
