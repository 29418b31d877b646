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

.PHONY: all firmware host clean always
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
