# The library for every platform, cross-compiled on Debian.
PLATFORMS := linux-amd64 linux-arm64 windows-amd64 darwin-arm64 darwin-amd64
CROSS := $(abspath $(BUILD))/platforms
system = $(word 1,$(subst -, ,$1))
processor = $(word 2,$(subst -, ,$1))

library = $(CROSS)/$1/$(LIBRARY_$(call system,$1))
CROSS_LIBRARIES := $(foreach platform,$(PLATFORMS),$(call library,$(platform)))

# Zig brings a C compiler, old glibc symbols and macOS's headers. Its own linker would export every
# symbol on macOS, so LLVM's links there, and that cannot read the system stub of the newest Zig.
ZIG_VERSION := 0.14.1
ZIG_HOME := $(CROSS)/zig-$(ZIG_VERSION)/ziglang
ZIG := $(ZIG_HOME)/zig
MACOS_SDK := $(CROSS)/macos-sdk
MINGW := x86_64-w64-mingw32
MACOS_CC = $(ZIG) clang -target $1-apple-macos12 -isysroot $(MACOS_SDK) -isystem $(ZIG_HOME)/lib/include \
	-fuse-ld=lld -B/usr/lib/llvm-14/bin -mlinker-version=705 -Qunused-arguments

CC_linux-amd64 := $(ZIG) cc -target x86_64-linux-gnu.2.28
CC_linux-arm64 := $(ZIG) cc -target aarch64-linux-gnu.2.28
CC_windows-amd64 := $(MINGW)-gcc-posix
CC_darwin-arm64 := $(call MACOS_CC,arm64)
CC_darwin-amd64 := $(call MACOS_CC,x86_64)

# Most of the time goes on compiling Go's packages afresh for each platform. It is shorter with a lazier
# collector in the compiler, and without debugging data, which the linker would drop. linux-amd64
# keeps the usual flags, and so shares the packages of `make lib`.
cross_go = GOGC=400 CGO_ENABLED=1 GOOS=$(call system,$1) GOARCH=$(call processor,$1) CC='$(CC_$1)' \
	$(if $(filter linux-amd64,$1),,GOFLAGS='$(GOFLAGS) -gcflags=all=-dwarf=false')

.PHONY: cross-compilers

cross-compilers:
	@sh packaging/debian.sh gcc-mingw-w64-x86-64-posix lld-14 llvm-14

$(ZIG):
	$(PYTHON) -m pip install --quiet --no-compile --upgrade --target $(dir $(ZIG_HOME)) ziglang==$(ZIG_VERSION)
	touch $@

$(MACOS_SDK): packaging/macos-sdk.sh $(ZIG)
	sh $< $(ZIG_HOME)/lib $@

$(call library,linux-amd64) $(call library,linux-arm64): | $(ZIG)
$(call library,windows-amd64): | cross-compilers
$(call library,darwin-arm64) $(call library,darwin-amd64): | cross-compilers $(MACOS_SDK)

$(CROSS_LIBRARIES): $(LIB_SOURCES)
	$(call cross_go,$(notdir $(@D))) sh capi/build.sh $@
