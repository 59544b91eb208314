PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib

LIB_VERSION := $(shell sed -n 's/.*PEER_VERSION "\(.*\)"/\1/p' capi/version.h)
SONAME := libpeer.so.0
LIB := $(BUILD)/libpeer.so
LIB_SOURCES := go.mod go.sum include/peer.h \
	$(shell find peer capi -type f ! -name '*_test.go' ! -path '*/testdata/*' ! -path 'capi/tests/*')

C_WARNINGS := -Wall -Wextra -Werror
C_TESTS := $(BUILD)/c-tests
C_TEST_FLAGS := -std=gnu2x -g -O1 -pthread $(C_WARNINGS) -Iinclude
C_TEST_SUPPORT := $(addprefix capi/tests/,check.c check.h arrays.c arrays.h grids.c) include/peer.h
C_TEST_CALLS := capi/tests/calls.c capi/tests/calls.h
C_TEST_PROGRAMS := $(addprefix $(C_TESTS)/,process loading checked) capi/tests/packaging_test.sh
# One set of flags for the checked library and the Go tests, so that they share compiled packages.
STRICT_CGO := GOEXPERIMENT=cgocheck2

.PHONY: lib install demo test-c lint-c soak-c

lib: $(LIB)

$(LIB): $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

$(BUILD)/$(SONAME): $(LIB_SOURCES)
	sh capi/build.sh $@

install: $(LIB)
	install -d "$(DESTDIR)$(PREFIX)/include" "$(DESTDIR)$(LIBDIR)/pkgconfig"
	install -m 644 include/peer.h "$(DESTDIR)$(PREFIX)/include"
	install -m 755 $(BUILD)/$(SONAME) "$(DESTDIR)$(LIBDIR)/libpeer.so.$(LIB_VERSION)"
	ln -sf libpeer.so.$(LIB_VERSION) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libpeer.so"
	sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@VERSION@|$(LIB_VERSION)|' \
		capi/peer.pc.in >"$(DESTDIR)$(LIBDIR)/pkgconfig/peer.pc"

demo: $(BUILD)/demo
	$<

$(BUILD)/demo: examples/c/demo.c $(LIB)
	$(CC) -O2 $(C_WARNINGS) -Iinclude $< -L$(BUILD) -lpeer -Wl,-rpath,'$$ORIGIN' -o $@

# The checked library has strict cgo pointer checks, AddressSanitizer and a deliberate panic.
$(C_TESTS)/libpeer-checked.so: $(LIB_SOURCES)
	$(STRICT_CGO) sh capi/build.sh $@ -tags peer_asan,peer_panic

$(C_TESTS)/checked: $(patsubst %,capi/tests/%_test.c,arguments arrow awkward extras metadata models results source sparse text threads) \
		$(C_TEST_SUPPORT) $(C_TEST_CALLS) | $(C_TESTS)/libpeer-checked.so
	$(CC) $(C_TEST_FLAGS) -O0 -fsanitize=address $(filter %.c,$^) -L$(@D) -lpeer-checked -lm -Wl,-rpath,'$$ORIGIN' -o $@

$(C_TESTS)/process: $(patsubst %,capi/tests/%_test.c,fork memory signals) $(C_TEST_SUPPORT) $(C_TEST_CALLS) | $(LIB)
	@mkdir -p $(@D)
	$(CC) $(C_TEST_FLAGS) $(filter %.c,$^) -L$(BUILD) -lpeer -lm -Wl,-rpath,'$$ORIGIN/..' -o $@

$(C_TESTS)/loading: capi/tests/loading_test.c $(C_TEST_SUPPORT) | $(LIB)
	@mkdir -p $(@D)
	$(CC) $(C_TEST_FLAGS) -DLIBPEER='"$(abspath $(LIB))"' $(filter %.c,$^) -rdynamic -ldl -lm -o $@

test-c: $(C_TEST_PROGRAMS)
	$(STRICT_CGO) go test -trimpath -vet=off ./capi/internal/...
	BUILD=$(BUILD) sh capi/tests/run.sh $(C_TEST_PROGRAMS)

# helper.c includes a header that cgo generates.
lint-c:
	@mkdir -p $(BUILD)/cgo
	cd capi && go tool cgo -objdir $(abspath $(BUILD)/cgo) main.go
	$(CC) -std=gnu11 $(C_WARNINGS) -fsyntax-only -I$(BUILD)/cgo -Icapi capi/*.c
	$(CC) -std=c99 -pedantic $(C_WARNINGS) -fsyntax-only -Iinclude examples/c/*.c
	$(CC) $(C_TEST_FLAGS) -DLIBPEER='""' -fsyntax-only capi/tests/*.c

soak-c: $(C_TEST_PROGRAMS)
	$(STRICT_CGO) go test -trimpath -run '^$$' -fuzz FuzzMalformed -fuzztime $(FUZZ_TIME) ./capi/internal/arrowin
	BUILD=$(BUILD) SOAK_FACTOR=30 sh capi/tests/run.sh $(C_TEST_PROGRAMS)
