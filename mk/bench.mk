# Some machines pin OpenBLAS to a slow kernel; NumPy gets its best one here.
BENCH_PYTHON := env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(VENV)/bin/python
BENCHES := $(addprefix bench-,kernels product study shapes real weak growth rivals secure scale impute)
ADELIE := $(BUILD)/adelie/.installed

.PHONY: bench $(BENCHES) bench-tenfold bench-families bench-signals lint-bench studies

bench:
	MAKEFLAGS='$(MAKEFLAGS)' $(MAKE) -j1 $(BENCHES)

bench-kernels:
	go test ./peer/internal/linalg/kernel -run '^$$' -bench ThinProduct -cpu 1
	go test ./peer -run '^$$' -bench Fit/200x400x100 -cpu 1

$(ADELIE):
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet adelie==1.1.52
	touch $@

bench-product bench-study bench-shapes bench-real bench-weak bench-growth bench-scale bench-impute bench-families bench-signals: bench-%: python
	$(BENCH_PYTHON) bench/$*.py

bench-growth: bench-tenfold

# SHAPE="n p q" changes the size that is grown.
bench-tenfold: python r $(BUILD)/tenfold
	R_LIBS=$(R_LIBRARY):$$R_LIBS $(BENCH_PYTHON) bench/tenfold.py $(BUILD)/tenfold $(SHAPE)

$(BUILD)/tenfold: bench/tenfold.c $(LIB)
	$(CC) -O2 $(C_WARNINGS) -Iinclude $< $(BUILD)/$(SONAME) -Wl,-rpath,$(abspath $(BUILD)) -o $@

lint-c: lint-bench

lint-bench:
	$(CC) -std=c11 -pedantic $(C_WARNINGS) -fsyntax-only -Iinclude bench/*.c

bench-rivals: python r-tools $(ADELIE)
	OMP_NUM_THREADS=1 $(BENCH_PYTHON) bench/rivals.py

bench-secure: r
	OMP_NUM_THREADS=1 R_LIBS=$(R_LIBRARY):$$R_LIBS Rscript examples/r/compare.R

studies:
	go run ./bench/studies
