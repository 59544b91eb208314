# Tests of the artefacts: arm64 under qemu, Windows under Wine, and macOS as far as linking.
CROSS_TESTS := $(CROSS)/tests
RUNNABLE := linux-amd64 linux-arm64 windows-amd64
RUN_C_TESTS := sh capi/tests/run.sh

QEMU := qemu-aarch64 -L /usr/aarch64-linux-gnu
WINDOWS_PYTHON := $(CROSS)/windows-python
WINDOWS_PACKAGES := $(CROSS)/windows-packages
WINE_SHIM := $(CROSS)/wine-shim/bcryptprimitives.dll
WITH_WINE := sh packaging/tests/wine.sh $(CROSS)/wine $(WINE_SHIM)

.PHONY: test-platforms emulators test-arm64-go test-arm64-internal test-arm64-c test-manylinux-c test-windows-c test-windows-python \
	test-exchange test-artefacts test-r-glue lint-foreign-c

# In this order, make -j3 downloads while it compiles, and starts the longest tests first.
test-platforms: $(call library,linux-arm64) emulators $(call library,windows-amd64) $(WINDOWS_PYTHON) $(WINDOWS_PACKAGES) \
	test-arm64-go test-arm64-internal test-windows-python dist test-arm64-c test-windows-c test-manylinux-c test-exchange \
	test-artefacts test-r-glue lint-foreign-c

emulators:
	@sh packaging/debian.sh qemu-user libc6-arm64-cross libgcc-s1-arm64-cross wine wine64 maven cmake pkgconf unzip

# Compiles the C files among the prerequisites into a test program for the platform $1. With the
# library's -O2, Zig need not build its own runtime a second time.
CROSS_TEST_SUPPORT := $(C_TEST_COMMON) $(C_TEST_CALLS) capi/tests/check_linux.c capi/tests/check_windows.c
TEST_CC_linux-amd64 := $(CC) -O0
TEST_CC_linux-arm64 := $(CC_linux-arm64) -O2
TEST_CC_windows-amd64 := $(CC_windows-amd64) -O0 -D__USE_MINGW_ANSI_STDIO=1
test_inputs_linux = $(filter-out %_windows.c,$(filter %.c,$^)) $(call library,$1) -Wl,-rpath,$(CROSS)/$1 -lm
test_inputs_windows = $(filter-out %_linux.c,$(filter %.c,$^)) -static $(CROSS)/$1/peer.lib
cross_test_cc = $(TEST_CC_$1) $(filter-out -g -O1,$(C_TEST_FLAGS)) -Icapi/tests -o $@ \
	$(call test_inputs_$(call system,$1),$1)

# Linux. The published libraries have another compiler and linker than that of `make lib`, and no
# deliberate panic.

$(CROSS_TESTS)/linux-amd64: $(patsubst %,capi/tests/%_test.c,fork signals) | $(call library,linux-amd64)
$(CROSS_TESTS)/linux-arm64: | $(call library,linux-arm64)
$(CROSS_TESTS)/linux-%: $(C_PORTABLE_TESTS) $(CROSS_TEST_SUPPORT)
	@mkdir -p $(@D)
	$(call cross_test_cc,linux-$*)

test-manylinux-c: $(CROSS_TESTS)/linux-amd64
	EXCEPT=a_panic_comes_back $(RUN_C_TESTS) $<

# qemu cannot start a thread in a forked child, as the test of rounding would.
test-arm64-c: $(CROSS_TESTS)/linux-arm64 emulators
	EMULATOR='$(QEMU)' EXCEPT='a_panic_comes_back|rounding_mode' $(RUN_C_TESTS) $<

# As position-independent programs, the tests share the library's compiled packages. qemu runs them
# a dozen times slower than the machine would, so the long tests, and the package
# stack's, are left to `make test-go`. It can neither start the test program again nor limit its memory.
ARM64_GO_TEST = $(call cross_go,linux-arm64) go test -buildmode=pie -vet=off -exec '$(QEMU)' -short -timeout 20m

test-arm64-go: $(call library,linux-arm64) emulators
	$(ARM64_GO_TEST) ./peer -awkward 30

test-arm64-internal: $(call library,linux-arm64) emulators
	$(ARM64_GO_TEST) -skip TestWhatPassesCanBeAllocated $$(go list ./peer/internal/... | grep -v /stack$$)

# Windows

$(WINE_SHIM): packaging/tests/bcryptprimitives.c | cross-compilers
	@mkdir -p $(@D)
	$(CC_windows-amd64) $(C_WARNINGS) -shared $< -o $@

# With the deliberate panic, which Windows delivers in its own way. The wheel has the library as published.
$(CROSS_TESTS)/windows/peer.dll: $(call library,windows-amd64)
	$(call cross_go,windows-amd64) sh capi/build.sh $@ -tags peer_panic

$(CROSS_TESTS)/windows/tests.exe: $(C_PORTABLE_TESTS) capi/tests/windows_test.c $(CROSS_TEST_SUPPORT) \
		| $(CROSS)/windows-amd64/peer.lib $(CROSS_TESTS)/windows/peer.dll
	$(call cross_test_cc,windows-amd64)

test-windows-c: $(CROSS_TESTS)/windows/tests.exe $(WINE_SHIM) emulators
	EMULATOR=wine $(WITH_WINE) $(RUN_C_TESTS) $<

$(WINDOWS_PYTHON): packaging/tests/windows-python.sh packaging/tests/sitecustomize.py | cross-compilers emulators
	CC=$(CC_windows-amd64) sh $< $@

WINDOWS_PIP := $(PYTHON) -m pip install --quiet --no-compile --root-user-action ignore \
	--platform win_amd64 --python-version 3.12 --only-binary :all:

# pip reads markers for this system, so the last two, which only Windows needs, have to be named.
$(WINDOWS_PACKAGES): $(PY_PACKAGE)/requirements-dev.txt
	@mkdir -p $(@D)
	rm -rf $@ $@.download
	sed 's/\[.*\]//' $< >$@.txt
	$(WINDOWS_PIP) --constraint $@.txt --target $@.download \
		dask matplotlib nanoarrow pandas polars pyarrow pytest scikit-learn colorama tzdata
	mv $@.download $@

WINDOWS_SITE := $(CROSS_TESTS)/my größe 遺伝子
WINDOWS_PYTHON_TESTS := $(patsubst %,$(PY_PACKAGE)/tests/test_%.py,fit input saving) \
	$(PY_PACKAGE)/tests/test_hosts.py::test_threads

# Python under Wine needs pipes for its standard streams.
test-windows-python: $(call wheel,windows-amd64) $(WINDOWS_PYTHON) $(WINDOWS_PACKAGES) $(WINE_SHIM)
	rm -rf '$(WINDOWS_SITE)'
	$(WINDOWS_PIP) --no-deps --target '$(WINDOWS_SITE)' $<
	PYTHONPATH='Z:$(WINDOWS_SITE);Z:$(WINDOWS_PACKAGES)' PYTHONDONTWRITEBYTECODE= \
		$(WITH_WINE) bash -o pipefail -c \
		': | timeout 600 wine $(WINDOWS_PYTHON)/python.exe -m pytest -q --disable-warnings -p no:cacheprovider $(WINDOWS_PYTHON_TESTS) 2>&1 | cat'

# Models that cross between platforms

EXCHANGE := $(CROSS_TESTS)/exchange
EXCHANGERS := $(foreach platform,$(RUNNABLE),$(CROSS)/$(platform)/exchange.exe)

$(CROSS)/windows-amd64/exchange.exe: | $(CROSS)/windows-amd64/peer.lib
$(EXCHANGERS): $(CROSS)/%/exchange.exe: packaging/tests/exchange.c $(CROSS_TEST_SUPPORT) \
		| $(foreach platform,$(RUNNABLE),$(call library,$(platform)))
	$(call cross_test_cc,$*) -DPLATFORM='"$*"' -DEXCHANGE='"$(EXCHANGE)"'

test-exchange: $(EXCHANGERS) $(WINE_SHIM) emulators
	rm -rf $(EXCHANGE)
	mkdir -p $(EXCHANGE)
	$(WITH_WINE) sh -ec 'for step in save compare; do export ONLY=$$step; \
		$(RUN_C_TESTS) $(word 1,$^); EMULATOR="$(QEMU)" $(RUN_C_TESTS) $(word 2,$^); \
		EMULATOR=wine $(RUN_C_TESTS) $(word 3,$^); done'
	@echo "models saved on $(RUNNABLE) predict the same on each"

# What can be seen without running

test-artefacts: dist emulators
	DIST=$(DIST) MACOS_CC='$(CC_darwin-arm64)' WINDOWS_CC=$(CC_windows-amd64) \
		$(DIST_VENV)/bin/pytest -q -p no:cacheprovider packaging/tests

test-r-glue: $(R_TARBALL) $(call library,windows-amd64) $(call library,darwin-arm64)
	CC='$(CC_windows-amd64)' PEERREG_LIB=$(call library,windows-amd64) sh packaging/tests/r-glue.sh $< windows
	CC='$(CC_darwin-arm64)' PEERREG_LIB=$(call library,darwin-arm64) sh packaging/tests/r-glue.sh $< darwin

lint-foreign-c: $(MACOS_SDK) cross-compilers
	$(CC_windows-amd64) -std=gnu11 $(C_WARNINGS) -fsyntax-only capi/system_windows.c
	$(CC_darwin-arm64) -std=gnu11 $(C_WARNINGS) -fsyntax-only capi/system_darwin.c capi/*_unix.c
