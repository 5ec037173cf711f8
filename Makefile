# `make demo` and `make test` set up .venv by themselves. Choose its Python with `make PYTHON=...`.
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test quick lint docs installs lower-bounds benchmark validate stan constraints

demo: $(READY)
	$(BIN)/bayes-power demo --out out

test: lint
	$(BIN)/pytest -n 2 --dist loadgroup

quick: lint
	$(BIN)/pytest -n 2 --dist loadgroup -m "not slow"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/python docs/reference.py

installs:
	sh .ci/installs $(PYTHON)

lower-bounds:
	sh .ci/lower-bounds $(PYTHON)

benchmark: $(READY)
	$(BIN)/python -m benchmarks.speed_stan
	$(BIN)/python -m benchmarks.speed_defaults
	$(BIN)/python -m benchmarks.speed_release
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.speed_weather
	$(BIN)/python -m benchmarks.speed_hourly

validate: $(READY)
	$(BIN)/python -m benchmarks.validate

stan:
	micromamba create -y -p $(CURDIR)/benchmarks/work/cmdstan -c conda-forge cmdstan

constraints: $(READY)
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

$(READY): pyproject.toml constraints.txt
	@test -x $(BIN)/python || { python=$$(sh .ci/find-python $(PYTHON)) && "$$python" -m venv .venv; }
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	@touch $@
