# make            the two firmware images and the doppio command
# make run        play a clip through an emulated board; takes CLIP=, CONFIG=, CHIP= and CLIP_SECONDS=
# make test       every test;  make test-quick  those that need no emulator
# make bench      cycles and accuracy in the emulator
# make lint       linters and type checkers
#
# Each target installs the Debian packages that it lacks.

CHIPS := rp2040 rp2350
BOARD_rp2040 := pico
BOARD_rp2350 := pico2
IMAGES := $(CHIPS:%=build/doppio-%.uf2)
USB_VID ?= 0x2E8A
USB_PID ?= 0xFEAA

.PHONY: all firmware host run bench test test-quick test-unit test-host test-emulated lint format clean always
.DELETE_ON_ERROR:
.SECONDARY:

all: firmware host
firmware: $(IMAGES)
host: build/doppio

clean:
	rm -rf build

packages-%: always
	@scripts/install-packages $*

# Firmware. CMake keeps track of its sources, so it is always asked.

build/sdk-path: always | packages-firmware
	@mkdir -p build
	@scripts/fetch-sdk build/sdk >$@

build/%/doppio.bin: build/sdk-path
	@cmake -S firmware -B $(@D) -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=Release -DPICO_BOARD=$(BOARD_$*) \
		-DPICO_SDK_PATH="$$(cat $<)" -DUSB_VID=$(USB_VID) -DUSB_PID=$(USB_PID) >$(@D).log 2>&1 || { cat $(@D).log; false; }
	@ninja --quiet -C $(@D) doppio

build/doppio-%.uf2: build/%/doppio.bin scripts/make_uf2.py
	python3 scripts/make_uf2.py $* $< $@

# Host programs, built twice: as shipped, and with the sanitizers for the tests.

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wdouble-promotion -Wmissing-prototypes
# Without -ffp-contract=off a compiler may fuse a * b + c, and the bits would differ from the board's.
HOST_FLAGS = -std=c11 -D_XOPEN_SOURCE=700 -ffp-contract=off $(WARNINGS) -Icore -Ihost/lib \
	$(shell pkg-config --cflags sndfile yaml-0.1)
HOST_LIBS = $(shell pkg-config --libs sndfile yaml-0.1) -lm
SANITIZE := -Werror -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
LIBRARY_SOURCES := $(wildcard core/*/*.c host/lib/*.c)
COMMAND_SOURCES := $(wildcard host/cli/*.c) $(LIBRARY_SOURCES)

build/host/%.o: %.c Makefile | packages-host
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(HOST_FLAGS) $(CFLAGS) -MMD -c $< -o $@

build/sanitized/%.o: %.c Makefile | packages-host packages-test
	@mkdir -p $(@D)
	@$(CC) $(HOST_FLAGS) $(CFLAGS) $(SANITIZE) -MMD -c $< -o $@

build/doppio: $(COMMAND_SOURCES:%.c=build/host/%.o)
	@echo "LINK $@"
	@$(CC) $(LDFLAGS) $^ $(HOST_LIBS) -o $@

build/sanitized/doppio: $(COMMAND_SOURCES:%.c=build/sanitized/%.o)
	@$(CC) $(SANITIZE) $^ $(HOST_LIBS) -o $@

-include $(wildcard build/host/*/*.d build/host/*/*/*.d build/sanitized/*/*/*.d)

# The emulator.

CHIP ?= rp2350
CONFIG ?= examples/two-way.yaml
CLIP ?= /usr/share/sounds/alsa/Front_Center.wav
CLIP_SECONDS ?= 5
export CHIP CONFIG CLIP CLIP_SECONDS

node_modules/.package-lock.json: package.json package-lock.json | packages-rig
	npm ci --no-audit --no-fund --ignore-scripts

build/config-requests: build/host/rig/config_requests.o $(LIBRARY_SOURCES:%.c=build/host/%.o)
	@$(CC) $(LDFLAGS) $^ $(HOST_LIBS) -o $@

RIG := all build/config-requests node_modules/.package-lock.json

run: $(RIG) | packages-run
	@node rig/play.mjs "$$CHIP" "$$CONFIG" "$$CLIP" "$$CLIP_SECONDS" build/pins.wav

bench: $(RIG)
	@node bench/bench.mjs
	@arm-none-eabi-size $(CHIPS:%=build/%/doppio.elf)

# Tests. Debian's own Python is the one that sees Debian's SciPy.

PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
UNIT_TESTS := $(patsubst %.c,build/sanitized/%,$(wildcard tests/unit/test_*.c))

build/sanitized/tests/unit/test_%: build/sanitized/tests/unit/test_%.o $(LIBRARY_SOURCES:%.c=build/sanitized/%.o) \
		build/sanitized/tests/unit/virtual_board.o build/sanitized/tests/unit/fake_flash.o
	@$(CC) $(SANITIZE) $^ $(HOST_LIBS) -lcmocka -o $@

test: test-quick test-emulated
test-quick: test-unit test-host

test-unit: $(UNIT_TESTS)
	@failed=0; for test in $^; do $$test || failed=1; done; exit $$failed

test-host: build/doppio build/sanitized/doppio
	$(PYTHON) -B -m pytest -q -p no:cacheprovider tests/host

test-emulated: $(RIG) | packages-test packages-run
	node --test --test-concurrency=$$(nproc) --test-reporter=spec tests/emulated/*.test.mjs

C_FILES = $(shell find core firmware host rig tests -name '*.[ch]')

lint: $(RIG) | packages-lint packages-test
	@clang-format --dry-run -Werror $(C_FILES)
	scripts/tidy $(HOST_FLAGS)
	npx eslint .
	$(PYTHON) -m flake8 scripts tests
	$(PYTHON) -m mypy --strict --cache-dir build/mypy scripts
	shellcheck .ci/run scripts/fetch-sdk scripts/install-packages scripts/tidy

format: | packages-lint
	@clang-format -i $(C_FILES)
