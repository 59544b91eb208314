GOLANGCI_LINT := $(BUILD)/tools/golangci-lint
GOLANGCI_LINT_VERSION := v2.15.0
FUZZ_TIME ?= 2m

.PHONY: test-go lint-go soak-go kernels studies

test-go:
	go test ./peer/... ./bench/...

lint-go: $(GOLANGCI_LINT)
	@unformatted=$$(gofmt -l $$(git ls-files '*.go')); test -z "$$unformatted" || { echo "gofmt: $$unformatted"; exit 1; }
	go vet ./...
	GOARCH=arm64 go vet ./peer/...
	$(GOLANGCI_LINT) run

$(GOLANGCI_LINT):
	GOBIN=$(abspath $(@D)) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

studies:
	go run ./bench/studies
