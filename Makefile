# Each target installs what it needs into an environment inside the checkout.
PYTHON ?= python3
DATA ?= corpora
FUZZ_SECONDS ?= 600

PACKAGE := pyproject.toml setup.py $(shell find memcodec/native -type f)
BIN := .venv/bin
INSTALL = -m pip install --quiet --disable-pip-version-check

# Bytecode is compiled only for what is imported, and must then be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo library test test-portable test-library test-slow lint bench bench-scaling bench-tables bench-zarr paper dist
.PHONY: bench-centres bench-commands bench-fields bench-growth bench-netcdf bench-queries
.PHONY: bench-neon bench-portable
.PHONY: check-installs check-compilers check-oldest fuzz fuzz-short test-sanitized clean

demo: .venv/has-package
	@mkdir -p build/demo
	$(BIN)/memcodec encode corpora/weather.csv -o build/demo/weather.memc -a 0.01 --force
	$(BIN)/memcodec decode build/demo/weather.memc -o build/demo/weather.csv --force
	$(BIN)/memcodec verify corpora/weather.csv build/demo/weather.memc
	@wc -c corpora/weather.csv build/demo/weather.memc | sed '$$d'

test: .venv/has-test
	$(BIN)/pytest -q -n auto --dist worksteal --ignore tests/library

test-portable: .venv/has-test
	MEMCODEC_PORTABLE=1 $(BIN)/pytest -q -n auto tests/codec tests/fields tests/durability/test_golden.py

test-library: .venv/has-test
	$(BIN)/pytest -q tests/library

test-slow: .venv/has-test
	$(BIN)/pytest -q -m slow

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The peers have an environment of their own: numcodecs does not import beside zfpy.
bench: .venv-bench/has-peers
	.venv-bench/bin/python benchmarks/compare.py $(DATA) $(OPTIONS)

bench-fields: .venv-bench/has-peers
	.venv-bench/bin/python benchmarks/fields.py $(DATA) $(OPTIONS)

bench-centres: .venv/has-package
	$(BIN)/python benchmarks/centres.py $(DATA) $(OPTIONS)

bench-growth: .venv/has-test
	$(BIN)/python benchmarks/growth.py $(OPTIONS)

bench-netcdf: .venv/has-test
	@$(BIN)/python $(INSTALL) hdf5plugin
	$(BIN)/python benchmarks/netcdf.py $(OPTIONS)

bench-queries: .venv/has-test
	$(BIN)/python benchmarks/queries.py $(OPTIONS)

bench-portable: .venv-bench/has-peers
	MEMCODEC_PORTABLE=1 .venv-bench/bin/python benchmarks/compare.py $(DATA) --suites columns \
		--codecs fast default best "Blosc2 LZ4" --plot build/portable.png $(OPTIONS)

# Debian: gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user.
bench-neon: .venv/has-package build/instructions
	$(BIN)/python benchmarks/instructions.py build/instructions $(DATA) $(OPTIONS)

bench-scaling: .venv/has-package
	$(BIN)/python benchmarks/scaling.py $(OPTIONS)

bench-tables: .venv-bench/has-peers
	.venv-bench/bin/python benchmarks/tables.py $(DATA) $(OPTIONS)

bench-commands: .venv/has-package
	$(BIN)/python benchmarks/commands.py $(OPTIONS)

bench-zarr: .venv/has-test
	$(BIN)/python benchmarks/zarr_dask.py $(OPTIONS)

paper: .venv/has-package
	$(BIN)/python benchmarks/paper.py

dist: .venv/has-build
	rm -rf dist
	$(BIN)/python -m build --quiet

check-installs: dist
	PYTHON=$(PYTHON) .ci/installs

check-compilers: .venv/has-package
	.ci/compilers

check-oldest:
	PYTHON=$(PYTHON) .ci/oldest

clean:
	rm -rf .venv .venv-bench build dist memcodec.egg-info memcodec/*.so memcodec/hdf5/plugin

.venv/pyvenv.cfg .venv-bench/pyvenv.cfg:
	$(PYTHON) -m venv $(@D)

.venv/has-package: .venv/pyvenv.cfg $(PACKAGE)
	@echo "Installing memcodec into .venv and compiling its kernels; this takes about a minute."
	@$(BIN)/python $(INSTALL) --editable .
	@touch $@

.venv/has-test: .venv/pyvenv.cfg $(PACKAGE)
	@echo "Installing memcodec and its test tools into .venv; this takes a few minutes."
	@$(BIN)/python $(INSTALL) --no-compile --editable '.[test]'
	@touch $@ .venv/has-package

.venv/has-build: .venv/pyvenv.cfg
	$(BIN)/python $(INSTALL) 'build>=1.4'
	@touch $@

.venv-bench/has-peers: .venv-bench/pyvenv.cfg $(PACKAGE)
	.venv-bench/bin/python $(INSTALL) --editable '.[bench]'
	@touch $@

# The C library, with no Python.
NATIVE := memcodec/native
SOURCES := $(wildcard $(addprefix $(NATIVE)/,base/*.c file/*.c library/*.c vector/*.c))
HEADERS := $(shell find $(NATIVE) -name '*.h')
FLAGS := $(shell cat $(NATIVE)/flags.txt) -I$(NATIVE)
LIBRARY := build/library
OBJECTS := $(SOURCES:$(NATIVE)/%.c=$(LIBRARY)/objects/%.o)

library: $(LIBRARY)/libmemcodec.a $(LIBRARY)/libmemcodec.so $(LIBRARY)/memcodec.h

$(LIBRARY)/objects/%.o: $(NATIVE)/%.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(CFLAGS) -DMEMCODEC_EXPORT -fPIC -c $< -o $@

$(LIBRARY)/libmemcodec.a: $(OBJECTS)
	rm -f $@ && $(AR) rcs $@ $^

$(LIBRARY)/libmemcodec.so: $(OBJECTS)
	$(CC) $(LDFLAGS) -shared $^ -lm -o $@

$(LIBRARY)/memcodec.h: $(NATIVE)/include/memcodec.h
	@mkdir -p $(@D)
	cp $< $@

build/instructions: benchmarks/instructions.c $(SOURCES) $(HEADERS)
	@mkdir -p $(@D)
	aarch64-linux-gnu-gcc $(FLAGS) -static $< $(SOURCES) -lm -o $@

# Fuzzing and the sanitizers need clang and its runtime (Debian: clang, libclang-rt-14-dev).
FUZZ := build/fuzz
SANITIZE := clang $(FLAGS) -O1 -gline-tables-only -DMC_SANITIZE -fsanitize=address,undefined -fno-sanitize-recover=all
SANITIZED := $(patsubst $(NATIVE)/%.c,$(FUZZ)/objects/%.o,$(SOURCES) $(wildcard $(NATIVE)/table/*.c))
RUN_FUZZER = $(FUZZ)/fuzzer -max_len=4096 -timeout=60 -artifact_prefix=$(FUZZ)/ -verbosity=0 -print_funcs=0 \
	-print_final_stats=1 -entropic_scale_per_exec_time=1

fuzz: $(FUZZ)/fuzzer $(FUZZ)/has-seeds
	$(RUN_FUZZER) -max_total_time=$(FUZZ_SECONDS) $(FUZZ)/seeds/decode
	$(RUN_FUZZER) -max_total_time=$(FUZZ_SECONDS) $(FUZZ)/seeds/encode
	$(RUN_FUZZER) -max_total_time=$(FUZZ_SECONDS) $(FUZZ)/seeds/files
	$(RUN_FUZZER) -max_total_time=$(FUZZ_SECONDS) $(FUZZ)/seeds/filter
	$(RUN_FUZZER) -max_total_time=$(FUZZ_SECONDS) $(FUZZ)/seeds/tables
	PYTHONPATH=tests $(BIN)/python tests/fuzz/mutate.py --seconds $(FUZZ_SECONDS)

fuzz-short: $(FUZZ)/fuzzer $(FUZZ)/has-seeds
	$(RUN_FUZZER) -seed=1 -runs=10000 $(FUZZ)/seeds/decode
	$(RUN_FUZZER) -seed=1 -runs=1000 $(FUZZ)/seeds/encode
	$(RUN_FUZZER) -seed=1 -runs=10000 $(FUZZ)/seeds/files
	$(RUN_FUZZER) -seed=1 -runs=5000 $(FUZZ)/seeds/filter
	$(RUN_FUZZER) -seed=1 -runs=2000 $(FUZZ)/seeds/tables

# The tests import a copy of the package, whose C has the sanitizers in it.
test-sanitized: .venv/has-test $(SANITIZED)
	rm -rf $(FUZZ)/memcodec && cp -r memcodec $(FUZZ)/
	$(SANITIZE) -shared -fPIC -shared-libasan $(NATIVE)/python/*.c $(SANITIZED) \
		-I$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))') \
		-o $(FUZZ)/memcodec/_native.abi3.so
	$(SANITIZE) -shared -fPIC -shared-libasan $(NATIVE)/hdf5/*.c $(SANITIZED) \
		-o $(FUZZ)/memcodec/hdf5/plugin/libh5memcodec.so
	PYTHONPATH=$(FUZZ) PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD=$$(clang -print-file-name=libclang_rt.asan-$$(uname -m).so) \
		$(BIN)/pytest -q -n auto --capture=sys tests/codec tests/durability/test_golden.py tests/fuzz \
		tests/tables/test_relations.py tests/tables/test_forged.py \
		tests/hdf5/test_filter.py -m "not slow and not other_process"

$(FUZZ)/objects/%.o: $(NATIVE)/%.c $(HEADERS)
	@mkdir -p $(@D)
	$(SANITIZE) -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp -fPIC -c $< -o $@

$(FUZZ)/fuzzer: $(wildcard tests/fuzz/targets/*.[ch]) $(addprefix $(NATIVE)/hdf5/,chunks.c parameters.c) \
		$(SANITIZED)
	$(SANITIZE) -fsanitize=fuzzer -fno-sanitize-coverage=trace-cmp $(filter-out %.h,$^) -lm -o $@

$(FUZZ)/has-seeds: .venv/has-package tests/fuzz/seeds.py
	PYTHONPATH=tests $(BIN)/python tests/fuzz/seeds.py $(FUZZ)/seeds
	@touch $@
