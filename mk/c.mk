SONAME := libpeer.so.0
LIB := $(BUILD)/libpeer.so
LIB_SOURCES := go.mod go.sum include/peer.h \
	$(shell find peer capi -type f ! -name '*_test.go' ! -path '*/testdata/*' ! -path 'capi/tests/*')

.PHONY: lib

lib: $(LIB)

$(LIB): $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

$(BUILD)/$(SONAME): $(LIB_SOURCES)
	sh capi/build.sh $@
