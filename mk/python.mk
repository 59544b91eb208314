PYTHON ?= python3
PY_PACKAGE := bindings/python
PY_TOOLS := $(VENV)/.tools
PY_INSTALLED := $(VENV)/.peerreg
PY_LIB_LINK := $(PY_PACKAGE)/src/peerreg/libpeer.so
PY_LOWEST := $(abspath $(BUILD))/python-lowest

.PHONY: python wheel test-python test-python-lowest lint-python soak-python

# An editable install, which uses $(LIB) through a link: `make lib` updates it.
python: lib $(PY_INSTALLED) $(PY_LIB_LINK)

$(PY_TOOLS): $(PY_PACKAGE)/requirements-dev.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet -r $<
	touch $@

$(PY_INSTALLED): $(PY_TOOLS) $(PY_PACKAGE)/pyproject.toml | lib
	$(VENV)/bin/pip install --quiet --editable $(PY_PACKAGE)
	touch $@

$(PY_LIB_LINK): | lib
	ln -sf ../../../../$(BUILD)/libpeer.so $@

# An sdist, and from it a wheel for this machine alone. `make dist` builds those for publishing.
wheel: $(PY_TOOLS)
	$(VENV)/bin/python -m build --no-isolation --outdir $(BUILD)/wheel $(PY_PACKAGE)

test-python: python
	$(VENV)/bin/pytest $(PY_PACKAGE)

# The lowest releases that pyproject.toml allows. On the path, they hide those of the venv.
$(PY_LOWEST)/.installed: $(PY_PACKAGE)/pyproject.toml | $(PY_TOOLS)
	rm -rf $(@D)
	$(VENV)/bin/pip install --quiet --no-compile --no-warn-conflicts --target $(@D) \
		$$(sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\(.*\)",/\1==\2/p' $<)
	touch $@

test-python-lowest: python $(PY_LOWEST)/.installed
	PYTHONPATH=$(PY_LOWEST) $(VENV)/bin/pytest -q --disable-warnings -p no:cacheprovider \
		$(patsubst %,$(PY_PACKAGE)/tests/test_%.py,arrow containers covariates csv dependencies input labels plink sklearn)

lint-python: $(PY_TOOLS)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	cd $(PY_PACKAGE) && $(abspath $(VENV))/bin/mypy

soak-python: python
	$(VENV)/bin/pytest -m soak $(PY_PACKAGE)
