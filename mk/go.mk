GOLANGCI_LINT := $(BUILD)/tools/golangci-lint
GOLANGCI_LINT_VERSION := v2.15.0
GO_PACKAGES := ./bench/... ./capi/... ./peer/...
KERNEL := peer/internal/linalg/kernel
FUZZ_TIME ?= 2m
# The library is built with this flag; with it everywhere, every Go tool shares one cache of compiled packages.
export GOFLAGS := $(shell go env GOFLAGS) -trimpath

.PHONY: test-go test-race lint-go soak-go kernels plink

# The tests of the PLINK reader skip without it.
plink:
	@command -v plink1.9 >/dev/null || ! command -v dpkg-query >/dev/null || sh packaging/debian.sh plink1.9

test-go: plink
	go test ./peer/... ./bench/...
	go test -tags purego ./$(KERNEL)

test-race:
	go test -race -short ./peer -awkward 150
	go test -race -short ./peer/internal/...

lint-go: $(GOLANGCI_LINT)
	@unformatted=$$(gofmt -l bench capi peer); test -z "$$unformatted" || { echo "gofmt: $$unformatted"; exit 1; }
	go vet $(GO_PACKAGES)
	GOARCH=arm64 go build ./peer/...
	$(GOLANGCI_LINT) run $(GO_PACKAGES)
	cd $(KERNEL)/gen && go vet . && $(abspath $(GOLANGCI_LINT)) run

$(GOLANGCI_LINT):
	GOBIN=$(abspath $(@D)) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

soak-go:
	go test ./peer -run Awkward -awkward 20000 -timeout 0
	go test ./peer -run '^$$' -fuzz FuzzParseOptions -fuzztime $(FUZZ_TIME) -fuzzminimizetime 5x
	go test ./peer -run '^$$' -fuzz FuzzUnmarshalBinary -fuzztime $(FUZZ_TIME) -fuzzminimizetime 5x
	go test ./peer/internal/data/plink -run '^$$' -fuzz FuzzRead -fuzztime $(FUZZ_TIME) -fuzzminimizetime 5x

# Rewrites the committed assembly from its generator.
kernels:
	go generate ./$(KERNEL)
