"""The command against a mock of DSPi 1.1.3a, written from the description of its protocol."""
import struct

import pytest

PLAIN = {0xd2: (2880, 0), 0x74: (256, 12), 0x78: (260, 12), 0x72: (252, 12), 0x58: (21, 0)}


class Dspi:
    """An RP2040. It keeps its settings as the bulk block, and ignores a write that it does not know."""

    def __init__(self):
        self.block, self.writes, self.ignores = bytearray(2896), [], set()
        self.put(0, "6BHHH", 6, 0, 7, 5, 2, 12, 2896, 1, 1)
        self.put(24, "ffBBBxff", 83, 100, 0, 0, 1, 700, 4.5)
        self.put(360, "4B", 3, 6, 7, 10)
        self.put(2836, "BB", 14, 13)
        self.put(2850, "Bxfff", 1, 50, 15, -96)
        self.put(2880, "f", -20)
        for at in 108, 108 + 80, 252, 264:
            self.put(at, "B", 1)
        for channel in range(7):
            self.put(2480 + 32 * channel, "32s", b"DSPi %d" % channel)
            for band in range(12):
                kind = 0 if band or channel < 2 else 4 if channel == 6 else 5
                self.put(368 + 16 * (12 * channel + band), "B3xfff", kind, 80 if kind else 1000, 0.707, 0)

    def put(self, at, layout, *values):
        struct.pack_into("<" + layout, self.block, at, *values)

    def get(self, at, layout):
        return struct.unpack_from("<" + layout, self.block, at)

    def control(self, kind, request, value, index, payload):
        if kind == 0x80:
            return {1: struct.pack("<BBH4B3H4B", 18, 1, 0x200, 0, 0, 0, 64, 0x2e8a, 0xfeaa, 0x200, 1, 2, 3, 1),
                    2: bytes([9, 2, 18, 0, 1, 1, 0, 0x80, 50, 9, 4, 2, 0, 0, 0xff, 0, 0, 0]),
                    3: b"\x0a\x03" + "E661".encode("utf-16-le")}[value >> 8]
        assert index == 2
        if kind == 0xc1:
            return self.read(request, value)
        if request == 0xa1 and len(payload) != 2896:
            return None
        self.writes.append(request)
        if request in self.ignores:
            pass
        elif request == 0xa1:
            self.block[:] = payload
        elif request == 0x42:
            self.put(368 + 16 * (12 * payload[0] + payload[1]), "B3x12s", payload[2], payload[4:])
        elif request == 0x70:
            self.put(108 + 8 * (9 * payload[0] + payload[1]), "2s2x4s", payload[2:4], payload[4:])
        elif request in PLAIN:
            self.put(PLAIN[request][0] + PLAIN[request][1] * value, f"{len(payload)}s", payload)
        return b""

    def read(self, request, value):
        if request in (0x7c, 0xc0):
            self.writes.append(request)
            self.put((361 if request == 0x7c else 2832) + (value & 0xff), "B", value >> 8)
            return b"\0"
        if request == 0x50:
            return struct.pack("<7HBBH", 32768, *[0] * 6, 12, 3, 0) if value == 9 else struct.pack(
                "<I", {15: 48000, 16: 3150}.get(value, 0))
        return {0x7f: bytes([0, 1, 0x13, 5]), 0xa0: bytes(self.block), 0xb0: bytes(44), 0xb2: bytes(24),
                0x95: bytes([1, 0, 0, 0, 0, 1, 0]), 0x93: b"Default".ljust(32, b"\0"), 0x90: b"\0"}.get(request)


@pytest.fixture
def dspi(doppio):
    board = Dspi()
    doppio.device = doppio.serve(board, vendor=0x2e8b).address
    return board


def test_it_is_identified_and_read(doppio, dspi):
    info, status = doppio.json("info"), doppio.json("status")
    assert [info[key] for key in ("firmware", "version", "chip", "bands")] == ["DSPi", "1.1.3", "rp2040", 10]
    assert (status["meters"][0]["peak_db"], status["temperature_c"], status["core_0_load_percent"]) == (-6.02, 31.5, 12)
    assert doppio.json("preset", "list")[0]["saved"]
    doppio.ok("preset", "save")
    doppio.ok("dump", "old.yaml")
    doppio.sim()
    doppio.ok("apply", "old.yaml")
    assert doppio.json("get", "output.2.eq.1.type", "output.2.name") == {
        "output.2.eq.1.type": "high_pass", "output.2.name": "DSPi 3"}


@pytest.mark.parametrize("words, requests, at, layout, values", [
    (["output.2.delay", "34.3cm"], [0x78], 272, "f", (1,)),
    (["loudness", "on"], [0x58], 21, "B", (1,)),
    (["input.right.eq.3", "{type: peak, frequency: 99, q: 2, gain: 3}"], [0x42], 592, "B3xfff", (1, 99, 2, 3)),
    (["output.1.from.right", "on", "output.1.from.right.gain", "-3"], [0x70], 180, "BB2xf", (1, 0, -3)),
    (["slot.2.pin", "4", "slot.2", "i2s"], [0x7c, 0xc0], 2832, "BB", (0, 1)),
    (["input.both.preamp", "-2", "input.left.name", "L"], [0xa1], 2864, "ff", (-2, -2)),
])
def test_a_change_goes_by_its_own_requests(doppio, dspi, words, requests, at, layout, values):
    doppio.ok("set", *words)
    assert dspi.writes == requests and dspi.get(at, layout) == values


def test_a_config_is_applied_in_one_block(doppio, dspi):
    doppio.ok("apply", doppio.examples / "two-way.yaml")
    assert dspi.writes == [0xa1] and dspi.get(368 + 16 * (12 * 4 + 1), "B3xf") == (5, 2000)
    assert doppio.ok("diff", doppio.examples / "two-way.yaml") == ""


@pytest.mark.parametrize("words", [
    ["set", "output.1.limiter", "on"], ["set", "output.1.eq.11.type", "low_pass"], ["set", "volume", "-3"],
    ["set", "output.1.eq.1.type", "notch"], ["set", "output.1.eq.1.type", "bessel_high_pass"],
    ["set", "output.1.eq.1.q", "30"], ["set", "slot.1", "analog"], ["set", "output.3,sub", "on"],
    ["backup", "file"], ["serial", "x"],
])
def test_what_it_cannot_do_is_refused_before_any_write(doppio, dspi, words):
    assert "'doppio flash' makes it a Doppio" in doppio.fails(7, *words)
    assert dspi.writes == []


def test_a_write_that_it_ignores_is_noticed_and_the_rest_undone(doppio, dspi):
    before = bytes(dspi.block)
    dspi.ignores = {0x74}
    assert "did not take output.1.gain" in doppio.fails(1, "set", "slot.1.pin", "4", "output.1.gain", "-3")
    assert dspi.block == before


def test_a_later_format_and_an_update_that_would_lose_its_crossovers_are_refused(doppio, dspi):
    dspi.block[0] = 16
    assert "settings of format 16" in doppio.fails(7, "get")
    assert "full range" in doppio.fails(1, "flash", "any.uf2")
