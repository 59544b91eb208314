R_PACKAGE := bindings/r
R_LIBRARY := $(abspath $(BUILD))/rlib
R_WORK := $(abspath $(BUILD))/r
R_TARBALL := $(R_WORK)/peerreg_$(shell sed -n 's/^Version: //p' $(R_PACKAGE)/DESCRIPTION).tar.gz
R_INSTALLED := $(R_LIBRARY)/peerreg/DESCRIPTION
R_SOURCES := $(shell find $(R_PACKAGE) -type f ! -name '*.o' ! -name '*.so' ! -path '*/integration/*')
R_DEBIAN := r-base-dev devscripts locales qpdf \
	$(addprefix r-cran-,bit64 generics glmnet haven jsonlite knitr lintr markdown matrix) \
	$(addprefix r-cran-,qtl remotes testthat tibble xts zoo) \
	$(addprefix r-bioc-,biobase delayedarray s4vectors summarizedexperiment)
R_RUN := R_LIBS=$(R_LIBRARY) R_PROFILE_USER=$(abspath $(R_PACKAGE))/integration/offline.R

# Left to itself, each install from the tarball would compile Go's packages afresh.
export GOCACHE := $(shell go env GOCACHE)

.PHONY: r r-tarball r-tools test-r check-r test-r-install test-r-pages test-languages lint-r soak-r

# Installs the package from its tarball into $(BUILD)/rlib.
r: $(R_INSTALLED)

r-tarball: $(R_TARBALL)

r-tools:
	@Rscript $(R_PACKAGE)/integration/tools.R 2>/dev/null || sh packaging/debian.sh $(R_DEBIAN)

$(R_TARBALL): $(R_SOURCES) $(LIB_SOURCES) $(LICENCES) packaging/r-tarball.sh | r-tools
	sh packaging/r-tarball.sh $(LICENCES) $(R_WORK)

$(R_INSTALLED): $(R_TARBALL)
	mkdir -p $(R_LIBRARY)
	R CMD INSTALL --library=$(R_LIBRARY) $<

test-r: check-r test-r-install test-r-pages test-languages

# R CMD check runs the tests and the examples, but a warning alone does not make it fail. The
# variables turn off the checks that need the network.
check-r: $(R_TARBALL)
	cd $(R_WORK) && $(R_RUN) _R_CHECK_TESTS_NLINES_=0 _R_CHECK_CRAN_INCOMING_REMOTE_=false \
		_R_CHECK_SYSTEM_CLOCK_=false R CMD check --as-cran --no-manual $<
	@grep -A 5 -m 1 -E '^\[ FAIL|Skipped' $(R_WORK)/peerreg.Rcheck/tests/testthat.Rout
	@! grep -E '^Status: .*(ERROR|WARNING)' $(R_WORK)/peerreg.Rcheck/00check.log

test-r-install: r $(LIB)
	$(R_RUN) Rscript $(R_PACKAGE)/integration/tarball.R $(R_TARBALL) $(LIB)
	$(R_RUN) Rscript $(R_PACKAGE)/integration/install.R $(CURDIR)

test-r-pages: r
	$(R_RUN) Rscript $(R_PACKAGE)/integration/pages.R \
		README.md docs/recipes.md docs/r.md docs/from-secure-and-rrpack.md

test-languages: r python $(R_WORK)/exchange
	$(R_RUN) Rscript $(R_PACKAGE)/integration/languages.R \
		$(R_WORK)/exchange $(VENV)/bin/python $(R_PACKAGE)/integration/exchange.py

$(R_WORK)/exchange: $(R_PACKAGE)/integration/exchange.c $(LIB)
	mkdir -p $(R_WORK)
	$(CC) -Wall -Wextra -Werror -Iinclude -o $@ $< -L$(BUILD) -lpeer -Wl,-rpath,$(abspath $(BUILD))

# lintr looks a package's own functions up in its installed copy.
lint-r: r
	$(CC) -fsyntax-only -Wall -Wextra -Werror -DR_NO_REMAP -Iinclude $$(R CMD config --cppflags) $(R_PACKAGE)/src/*.c
	$(R_RUN) Rscript $(R_PACKAGE)/integration/lint.R \
		$$(find bench bindings examples -type f -name '*.R')

soak-r: r
	cd $(R_PACKAGE)/tests && $(R_RUN) PEERREG_SOAK=true Rscript testthat.R
