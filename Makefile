# Needs Python 3.11 or later and Rust. Each target sets up what it uses, in .venv.

PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export VIRTUAL_ENV := $(abspath $(VENV))
export PATH := $(BIN):$(PATH):$(HOME)/.cargo/bin

# The folders are listed too, so that removing a file also causes a rebuild.
SOURCES := pyproject.toml Cargo.toml Cargo.lock $(shell find rust -name target -prune -o -print)
# Python compiles a module when it is first imported, which spares the thousands that never are.
PIP := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check --no-compile
unexport PYTHONDONTWRITEBYTECODE

# On Linux with glibc, zig links against glibc 2.17, whatever this machine has. The editable install uses the wheel's
# flags, so that the two share one compilation, but does without zig if it must. `make ZIG= ...` never uses it.
ZIG ?= $(shell getconf GNU_LIBC_VERSION >/dev/null 2>&1 && echo yes)
LINKER := $(if $(ZIG),$(VENV)/.zig)
PORTABLE := $(if $(ZIG),--zig --compatibility manylinux2014)

# cargo has no limit on a test's time, so a hung one is ended from outside, where GNU timeout exists.
TIMEOUT := $(if $(shell command -v timeout),timeout --foreground 30m)

.PHONY: build demo test test-rust test-python lint wheel c-library header bench bench-long fuzz clean
ifndef SIDE_BY_SIDE
.NOTPARALLEL:
endif

build: $(VENV)/.built

demo: build
	mkdir -p demo
	@echo "Narrow codes, decoded exactly"
	"$(BIN)/qtrellis" sweep examples/eight_qubit.txt surface:3 surface:5 surface:7 \
		--p 0.05,0.1,0.15,0.2 --shots 100000 --seed 1 --out demo/runs.csv
	@echo "A wide code, with bounds on the optimal rate"
	"$(BIN)/qtrellis" sweep bb:144 --p 0.07,0.08 --shots 2000 --seed 1 --out demo/runs.csv
	@echo "Noisy circuits, with their schedules found and their distances proven"
	"$(BIN)/qtrellis" sweep surface:3 surface:5 --noise si1000 --p 0.001,0.002 --shots 10000 --seed 1 \
		--out demo/runs.csv
	"$(BIN)/qtrellis" plot demo/runs.csv --out demo/runs.png
	@echo "Wrote demo/runs.csv and demo/runs.png"

# pytest mostly keeps one core busy, so the Rust tests compile and run beside it.
test: $(VENV)/.extra-test build
	$(MAKE) --no-print-directory --jobs=2 SIDE_BY_SIDE=yes test-rust test-python

test-rust:
	MAKEFLAGS= $(TIMEOUT) nice cargo test --quiet --locked -p qtrellis-core -p qtrellis-c

test-python: $(VENV)/.extra-test build
	"$(BIN)/python" -m mypy.stubtest qtrellis._core
	"$(BIN)/python" -m pytest -q

lint: $(VENV)/.extra-test
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	"$(BIN)/mypy"

wheel: $(VENV)/.tools $(LINKER)
	rm -f dist/qtrellis-*.whl
	"$(BIN)/maturin" build --release --locked $(PORTABLE) --out dist

# The C library alone, which needs only Rust.
c-library:
	cargo build --release --locked -p qtrellis-c
	mkdir -p dist/c/include dist/c/lib/pkgconfig
	cp python/qtrellis/include/qtrellis.h dist/c/include
	cp target/release/libqtrellis.$(if $(filter Darwin,$(shell uname)),dylib,so) dist/c/lib
	sed "s/@VERSION@/$$(cargo pkgid -p qtrellis-c | sed 's/.*[@\#]//')/" rust/c/qtrellis.pc > dist/c/lib/pkgconfig/qtrellis.pc

# After a change to rust/c. It needs cbindgen 0.28 or later.
header:
	cbindgen --quiet --config rust/c/cbindgen.toml --output python/qtrellis/include/qtrellis.h rust/c/src/lib.rs

bench: build $(VENV)/.extra-bench
	"$(BIN)/python" benches/report.py

bench-long: build $(VENV)/.extra-bench
	"$(BIN)/python" benches/report.py --long

fuzz: build $(VENV)/.extra-test
	"$(BIN)/python" tests/fuzz.py

clean:
	rm -rf .venv target dist demo python/qtrellis/_core.*.so python/qtrellis/lib

$(VENV)/.tools:
	@cargo --version || { echo "Rust is missing: see https://rustup.rs" >&2; exit 1; }
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: set PYTHON")'
	$(PYTHON) -m venv "$(VENV)"
	$(PIP) "maturin>=1.12,<2"
	touch $@

$(VENV)/.zig: | $(VENV)/.tools
	$(PIP) --only-binary :all: "ziglang>=0.17,<0.18" && touch $@ \
		|| echo "warning: without zig, only 'make ZIG= wheel' builds a wheel, and it needs this machine's glibc" >&2

$(VENV)/.built: $(VENV)/.extra-none $(SOURCES) python/qtrellis/_core.abi3.so | $(LINKER)
	@echo "Compiling qtrellis, which takes a few minutes the first time"
	MATURIN_PEP517_ARGS="--locked $$(test -e "$(LINKER)" && echo $(PORTABLE))" \
		$(PIP) --no-deps --no-build-isolation --editable .
	touch $@

# An empty rule: if the extension was deleted, it counts as changed.
python/qtrellis/_core.abi3.so:

REQUIREMENTS = import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*project["dependencies"], *project["optional-dependencies"].get("$*", []), sep="\n")

# The dependencies, with those of one extra. They are installed apart from qtrellis, since an isolated build would not
# see zig, and those that come as source need isolation.
$(VENV)/.extra-%: $(VENV)/.tools pyproject.toml
	"$(BIN)/python" -c '$(REQUIREMENTS)' > $@.txt
	$(PIP) --requirement $@.txt
	touch $@
