SITE_TOOLS := $(BUILD)/site-tools/.installed
VIGNETTE := $(abspath $(R_PACKAGE))/vignettes/peerreg.Rmd

.PHONY: docs

$(SITE_TOOLS): packaging/site-requirements.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet -r $<
	touch $@

# Builds the manual in $(BUILD)/site. A broken link fails it.
docs: $(SITE_TOOLS) r
	rm -rf $(BUILD)/vignette && mkdir -p $(BUILD)/vignette
	cd $(BUILD)/vignette && $(R_RUN) Rscript -e 'invisible(knitr::knit("$(VIGNETTE)", quiet = TRUE))'
	NO_MKDOCS_2_WARNING=1 $(dir $(SITE_TOOLS))bin/mkdocs build
