# Everything that a release publishes, in $(DIST).
DIST := $(abspath $(BUILD))/dist
DIST_VENV := $(CROSS)/venv
DIST_TOOLS := $(DIST_VENV)/.tools
PY_SOURCES := $(addprefix $(PY_PACKAGE)/,README.md hatch_build.py pyproject.toml) \
	$(shell find $(PY_PACKAGE)/src/peerreg -name '*.py')

TAG_linux-amd64 := manylinux_2_28_x86_64
TAG_linux-arm64 := manylinux_2_28_aarch64
TAG_windows-amd64 := win_amd64
TAG_darwin-arm64 := macosx_12_0_arm64
TAG_darwin-amd64 := macosx_12_0_x86_64
wheel = $(DIST)/peerreg-$(LIB_VERSION)-py3-none-$(TAG_$1).whl
c_archive = $(DIST)/libpeer-$(LIB_VERSION)-$1.$(if $(filter windows-%,$1),zip,tar.gz)

SDIST := $(DIST)/peerreg-$(LIB_VERSION).tar.gz
WHEELS := $(foreach platform,$(PLATFORMS),$(call wheel,$(platform)))
C_ARCHIVES := $(foreach platform,$(PLATFORMS),$(call c_archive,$(platform)))

.PHONY: dist

dist: $(WHEELS) $(SDIST) $(C_ARCHIVES) $(DIST)/$(notdir $(R_TARBALL))
	$(DIST_VENV)/bin/twine --no-color check --strict $(WHEELS) $(SDIST)

$(DIST_TOOLS): packaging/requirements.txt
	$(PYTHON) -m venv --without-pip $(DIST_VENV)
	$(PYTHON) -m pip --python $(DIST_VENV)/bin/python install --quiet --no-compile -r $<
	touch $@

$(SDIST): $(PY_SOURCES) $(LIB_SOURCES) $(DIST_TOOLS)
	$(DIST_VENV)/bin/python -m build --no-isolation --sdist --outdir $(DIST) $(PY_PACKAGE) >/dev/null

$(DIST)/$(notdir $(R_TARBALL)): $(R_TARBALL)
	@mkdir -p $(@D)
	cp $< $@

# The import library, in the form that both Visual C++ and MinGW read.
$(CROSS)/windows-amd64/peer.lib: $(HEADERS) | cross-compilers
	@mkdir -p $(@D)
	{ echo EXPORTS; sed -n 's/^[a-z].* \(peer_[a-z_]*\)(.*/\1/p' $^; } >$(@D)/peer.def
	llvm-dlltool-14 -m i386:x86-64 -D peer.dll -d $(@D)/peer.def -l $@

$(call c_archive,windows-amd64): $(CROSS)/windows-amd64/peer.lib

define platform_artefacts
$(call wheel,$1): $(call library,$1) $(PY_SOURCES) $(DIST_TOOLS)
	PEERREG_LIB=$(call library,$1) PEERREG_WHEEL_TAG=$(TAG_$1) \
		$(DIST_VENV)/bin/python -m build --no-isolation --wheel --outdir $(DIST) $(PY_PACKAGE) >/dev/null

$(call c_archive,$1): $(call library,$1) $(LICENCES)
	sh packaging/c-archive.sh $(call library,$1) $(LICENCES) $$@
endef
$(foreach platform,$(PLATFORMS),$(eval $(call platform_artefacts,$(platform))))
