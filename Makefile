BUILD := build
VENV := .venv

.DEFAULT_GOAL := lib
include mk/*.mk

.PHONY: test lint soak clean

test: test-go test-c test-python test-r

lint: lint-go lint-c lint-python lint-r

# Long fuzzing and soak runs.
soak: soak-go soak-c soak-python soak-r

clean:
	rm -rf $(BUILD)
