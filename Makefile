VENV ?= .venv

# Packages are installed without bytecode, to save time, so their first import must write it.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint setup setup-test

run: setup
	$(VENV)/bin/sgpetsc run beam

test: setup-test
	$(VENV)/bin/python -m pytest -n 2 --dist worksteal

lint: setup-test
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

setup:
	@bash install.sh $(VENV)

setup-test:
	@bash install.sh $(VENV) test
