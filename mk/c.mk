PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib

LIB_VERSION := $(shell sed -n 's/.*PEER_VERSION "\(.*\)"/\1/p' capi/version.h)
LIBRARY_linux := libpeer.so.0
LIBRARY_darwin := libpeer.0.dylib
LIBRARY_windows := peer.dll
SONAME := $(LIBRARY_$(shell go env GOOS))
LICENCES := $(BUILD)/THIRD_PARTY_LICENSES
LIB := $(BUILD)/libpeer.so
HEADERS := $(wildcard include/*.h)
LIB_SOURCES := go.mod go.sum $(HEADERS) \
	$(shell find peer capi -type f ! -name '*_test.go' ! -path '*/testdata/*' ! -path 'capi/tests/*')

C_WARNINGS := -Wall -Wextra -Werror
C_TESTS := $(BUILD)/c-tests
C_TEST_FLAGS := -std=gnu2x -g -O1 -pthread $(C_WARNINGS) -Iinclude
C_TEST_COMMON := $(addprefix capi/tests/,check.c check.h arrays.c arrays.h grids.c) $(HEADERS)
C_TEST_SUPPORT := $(C_TEST_COMMON) capi/tests/check_linux.c
C_PORTABLE_TESTS := $(patsubst %,capi/tests/%_test.c,arguments arrow awkward bindings extras genotypes labels metadata models \
	results source sparse structs text threads)
C_TEST_CALLS := capi/tests/calls.c capi/tests/calls.h
C_TEST_PROGRAMS := $(addprefix $(C_TESTS)/,process loading checked) capi/tests/packaging_test.sh capi/tests/runner_test.sh
# One set of flags for the checked library and the Go tests, so that they share compiled packages.
STRICT_CGO := GOEXPERIMENT=cgocheck2

.PHONY: lib install demo test-c lint-c soak-c

lib: $(LIB)

$(LIB): $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

$(BUILD)/$(SONAME): $(LIB_SOURCES)
	sh capi/build.sh $@

$(LICENCES): capi/licences.sh $(filter %.go go.%,$(LIB_SOURCES))
	@mkdir -p $(@D)
	sh $< >$@

install: $(LIB) $(LICENCES)
	DESTDIR="$(DESTDIR)" PREFIX="$(PREFIX)" LIBDIR="$(LIBDIR)" sh capi/install.sh $(BUILD)/$(SONAME) $(LICENCES)

demo: $(BUILD)/demo
	$<

$(BUILD)/demo: examples/c/demo.c $(LIB)
	$(CC) -O2 $(C_WARNINGS) -Iinclude $< $(BUILD)/$(SONAME) -Wl,-rpath,$(abspath $(BUILD)) -o $@

# The checked library has strict cgo pointer checks, AddressSanitizer and a deliberate panic.
$(C_TESTS)/libpeer-checked.so: $(LIB_SOURCES)
	$(STRICT_CGO) sh capi/build.sh $@ -tags peer_asan,peer_panic

$(C_TESTS)/checked: $(C_PORTABLE_TESTS) $(C_TEST_SUPPORT) $(C_TEST_CALLS) | $(C_TESTS)/libpeer-checked.so
	$(CC) $(C_TEST_FLAGS) -O0 -fsanitize=address $(filter %.c,$^) -L$(@D) -lpeer-checked -lm -Wl,-rpath,'$$ORIGIN' -o $@

$(C_TESTS)/process: $(patsubst %,capi/tests/%_test.c,environment fork memory signals) $(C_TEST_SUPPORT) $(C_TEST_CALLS) | $(LIB)
	@mkdir -p $(@D)
	$(CC) $(C_TEST_FLAGS) $(filter %.c,$^) -L$(BUILD) -lpeer -lm -Wl,-rpath,'$$ORIGIN/..' -o $@

$(C_TESTS)/loading: capi/tests/loading_test.c $(C_TEST_SUPPORT) | $(LIB)
	@mkdir -p $(@D)
	$(CC) $(C_TEST_FLAGS) -DLIBPEER='"$(abspath $(LIB))"' $(filter %.c,$^) -rdynamic -ldl -lm -o $@

test-c: $(C_TEST_PROGRAMS) $(LICENCES)
	$(STRICT_CGO) go test -trimpath -tags tinygo -vet=off ./capi/internal/...
	BUILD=$(BUILD) sh capi/tests/run.sh $(C_TEST_PROGRAMS)

# `make test-platforms` lints these, with their own compilers.
C_FOREIGN := %_darwin.c %_windows.c %/windows_test.c

# helper.c includes a header that cgo generates.
lint-c:
	@mkdir -p $(BUILD)/cgo
	cd capi && go tool cgo -objdir $(abspath $(BUILD)/cgo) main.go
	$(CC) -std=gnu11 $(C_WARNINGS) -fsyntax-only -I$(BUILD)/cgo -Icapi $(filter-out $(C_FOREIGN),$(wildcard capi/*.c))
	$(CC) -std=c99 -pedantic $(C_WARNINGS) -fsyntax-only -Iinclude examples/c/*.c
	$(CC) $(C_TEST_FLAGS) -DLIBPEER='""' -fsyntax-only $(filter-out $(C_FOREIGN),$(wildcard capi/tests/*.c))

soak-c: $(C_TEST_PROGRAMS)
	$(STRICT_CGO) go test -trimpath -tags tinygo -run '^$$' -fuzz FuzzMalformed -fuzztime $(FUZZ_TIME) ./capi/internal/arrowin
	BUILD=$(BUILD) SOAK_FACTOR=30 sh capi/tests/run.sh $(C_TEST_PROGRAMS)
