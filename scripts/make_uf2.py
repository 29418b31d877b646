#!/usr/bin/env python3
"""Wraps a flash image in UF2, the format that a Pico's boot ROM takes by drag and drop."""
import argparse
import struct
from pathlib import Path

FAMILY_IDS = {"rp2040": 0xE48BFF56, "rp2350": 0xE48BFF59}  # the latter is for Arm, secure
FLASH_ADDRESS = 0x10000000
PAGE_BYTES = 256
SECTOR_BYTES = 4096
MAGIC_START = (0x0A324655, 0x9E5D5157)
MAGIC_END = 0x0AB16F30
HAS_FAMILY_ID = 0x2000


def to_uf2(image: bytes, family_id: int) -> bytes:
    # The RP2040's boot ROM can mishandle a sector that is only partly given (erratum E14).
    image += b"\xff" * (-len(image) % SECTOR_BYTES)
    pages = len(image) // PAGE_BYTES
    return b"".join(
        struct.pack("<8I476sI", *MAGIC_START, HAS_FAMILY_ID, FLASH_ADDRESS + page * PAGE_BYTES, PAGE_BYTES, page, pages,
                    family_id, image[page * PAGE_BYTES:(page + 1) * PAGE_BYTES], MAGIC_END)
        for page in range(pages))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chip", choices=FAMILY_IDS)
    parser.add_argument("image", type=Path)
    parser.add_argument("uf2", type=Path)
    arguments = parser.parse_args()
    arguments.uf2.write_bytes(to_uf2(arguments.image.read_bytes(), FAMILY_IDS[arguments.chip]))


if __name__ == "__main__":
    main()
