"""Boots Debian's kernel in QEMU, with no network, on a root made of this machine's own programs."""
import random
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest
import soundfile

ROOT = Path(__file__).resolve().parents[2]
KERNEL = ROOT / "build/linux"
PROGRAMS = [ROOT / "build/doppio", "/usr/sbin/usbip", "/usr/bin/aplay", "/usr/bin/amixer", "/usr/bin/lsusb",
            "/usr/sbin/modprobe", "/usr/bin/arecord"]
RATES = [24000, 32000, 44100, 48000, 88200, 96000]


def output_of(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, errors="replace", **options).stdout


def clip(rate, bits):
    """A quarter of a second of noise in which no sample is zero."""
    half = 2**(bits - 2)
    return (np.random.default_rng(rate + bits).integers(-half, half, (rate // 4, 2)) | 1) / (2 * half)


def add(root, source, target=None):
    path = root / str(target or source).lstrip("/")
    path.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, path)


def build_root(root):
    for folder in "proc", "sys", "dev", "out", "clips", "etc", "var/run":
        (root / folder).mkdir(parents=True)
    add(root, Path(__file__).with_name("guest.sh"), "init")
    add(root, "/bin/busybox")
    add(root, ROOT / "examples/two-way.yaml", "two-way.yaml")
    add(root, "/usr/share/alsa/alsa.conf")
    (root / "etc/passwd").write_text("root:x:0:0::/:/bin/sh\nnobody:x:65534:65534::/:/bin/sh\n")
    (root / "etc/group").write_text("root:x:0:\naudio:x:29:\n")
    for program in PROGRAMS:
        add(root, program, f"usr/bin/{Path(program).name}")
        for library in re.findall(r"(/\S+) \(0x", output_of("ldd", program)):
            add(root, library)
    version = next((KERNEL / "lib/modules").iterdir()).name
    for module in re.findall(r"insmod (\S+)", output_of("/usr/sbin/modprobe", "-d", KERNEL, "-S", version, "-aD",
                                                        "vhci-hcd", "snd-usb-audio")):
        add(root, module, Path(module).relative_to(KERNEL))
    output_of("/usr/sbin/depmod", "-b", root, version)
    for rate in RATES:
        for bits in 16, 24:
            padded = np.pad(clip(rate, bits), ((0, rate // 20), (0, 0)))  # Linux does not send a stream's last 3 ms
            soundfile.write(root / f"clips/{rate}-{bits}.wav", padded, rate, subtype=f"PCM_{bits}")
    eight = np.hstack([clip(rate, 16)[:6000] for rate in RATES[:4]])
    soundfile.write(root / "eight.wav", np.pad(eight, ((0, 2400), (0, 0))), 48000, subtype="PCM_16")
    (root / "image.bin").write_bytes(random.Random(1).randbytes(3 * 4096))
    output_of(sys.executable, ROOT / "scripts/make_uf2.py", "rp2350", root / "image.bin", root / "image.uf2")


class Guest:
    def __init__(self, folder):
        self.folder = folder

    def result(self, name):
        code, out, err = ((self.folder / f"{name}.{part}").read_text() for part in ("code", "out", "err"))
        return int(code), out, err

    def ok(self, name):
        code, out, err = self.result(name)
        assert code == 0, err
        return out


@pytest.fixture(scope="session")
def guest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guest")
    build_root(folder / "root")
    output_of("sh", "-c", "find . | cpio -o -H newc -R 0:0 >../initrd", cwd=folder / "root")
    console = output_of("qemu-system-x86_64", "-m", "768", "-nic", "none", "-display", "none", "-no-reboot",
                        "-serial", "stdio", "-serial", "file:out.tgz", "-kernel", next(KERNEL.glob("boot/vmlinuz-*")),
                        "-initrd", "initrd", "-append", "console=ttyS0 panic=-1 quiet", cwd=folder, timeout=300,
                        stdin=subprocess.DEVNULL)
    assert tarfile.is_tarfile(folder / "out.tgz"), console
    output_of("tar", "xzf", "out.tgz", cwd=folder)
    return Guest(folder)
