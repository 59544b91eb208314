BUILD := build
VENV := .venv

.DEFAULT_GOAL := lib
.DELETE_ON_ERROR:
# R, CMake and the tests run makes of their own, which would take some other open file for this one's job server.
unexport MAKEFLAGS
include $(patsubst %,mk/%.mk,go c python r cross dist platforms bench docs)

.PHONY: tools test lint soak clean

# Everything that the tests and the linters need.
tools: r-tools $(PY_TOOLS) $(GOLANGCI_LINT)

# The slowest first, for make -j.
test: test-python test-r test-c test-go

lint: lint-go lint-c lint-python lint-r

# Long fuzzing and soak runs.
soak: soak-go soak-c soak-python soak-r

clean:
	rm -rf $(BUILD)
