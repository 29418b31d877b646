"""USB/IP, written from Linux's description of it: a client that plays audio, and a server for mock devices."""
import contextlib
import socket
import socketserver
import struct
import threading

import numpy as np

IMPORT = struct.pack(">HHI32s", 0x111, 0x8003, 0, b"1-1")


def read_exactly(connection, size):
    data = b""
    while len(data) < size:
        chunk = connection.recv(size - len(data))
        if not chunk:
            raise ConnectionError("closed")
        data += chunk
    return data


def submit(sequence, endpoint, length, setup=b"", packets=0, device=0x10001):
    return struct.pack(">10I8s", 1, sequence, device, endpoint >> 7, endpoint & 0x7f, 0, length, 0, packets, 1, setup)


class Client:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=20)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.sendall(IMPORT)
        assert read_exactly(self.socket, 320)[:8] == struct.pack(">HHI", 0x111, 3, 0)

    def reply(self, is_in=False):
        """The status and the data of the next transfer to end."""
        _, _, _, _, _, status, moved, _, packets = struct.unpack(">5Ii3I12x", read_exactly(self.socket, 48))
        data = read_exactly(self.socket, moved if is_in else 0)
        read_exactly(self.socket, 16 * packets)
        return status, data

    def control(self, kind, request, value, index=2, payload=b""):
        """`payload` is a length to read or the bytes to send. None means a stall."""
        length, data = (payload, b"") if kind >> 7 else (len(payload), payload)
        setup = struct.pack("<BBHHH", kind, request, value, index, length)
        self.socket.sendall(submit(1, kind & 0x80, length, setup) + data)
        status, data = self.reply(kind >> 7)
        return None if status else data

    def play(self, samples, rate=48000):
        """Plays stereo at 24 bits, and returns when the last packet has been taken."""
        assert self.control(0x01, 11, 2, 1) == self.control(0x22, 1, 0x100, 1, rate.to_bytes(3, "little")) == b""
        data = np.round(samples * 2**23).astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()
        ends = [6 * min(len(samples), n * rate // 1000) for n in range(-(-len(samples) * 1000 // rate) + 1)]
        groups = [ends[at:at + 101] for at in range(0, len(ends) - 1, 100)]
        for group in groups:
            packets = b"".join(struct.pack(">4I", a - group[0], b - a, 0, 0) for a, b in zip(group, group[1:]))
            self.socket.sendall(submit(2, 1, group[-1] - group[0], packets=len(group) - 1)
                                + data[group[0]:group[-1]] + packets)
        assert [self.reply()[0] for _ in groups] == [0] * len(groups)
        assert self.control(0x01, 11, 0, 1) == b""


class Server(socketserver.ThreadingTCPServer):
    """Serves `device`, whose control(kind, request, value, index, payload) is as the client's."""

    daemon_threads = True
    import_status = 0

    def __init__(self, device, vendor=0x2e8a):
        super().__init__(("127.0.0.1", 0), Connection)
        self.device = device
        self.record = struct.pack(">256s32s3I3H6B", b"", b"1-1", 1, 1, 2, vendor, 0xfeaa, 0x200, 0, 0, 0, 1, 1, 0)
        self.address = f"usbip://127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def finish_request(self, request, client_address):
        with contextlib.suppress(ConnectionError):  # a client that leaves, or a device that pulls its own plug
            super().finish_request(request, client_address)


class Connection(socketserver.BaseRequestHandler):
    def handle(self):
        if read_exactly(self.request, 8)[2:4] == b"\x80\x05":
            return self.request.sendall(struct.pack(">HHII", 0x111, 5, 0, 1) + self.server.record)
        read_exactly(self.request, 32)
        self.request.sendall(struct.pack(">HHI", 0x111, 3, self.server.import_status) + self.server.record)
        while True:
            head = read_exactly(self.request, 48)
            kind, request, value, index, length = struct.unpack("<BBHHH", head[40:])
            payload = length if kind >> 7 else read_exactly(self.request, length)
            data = self.server.device.control(kind, request, value, index, payload)
            moved = 0 if data is None else len(data[:length]) if kind >> 7 else length
            self.request.sendall(struct.pack(">I4s12xiI20x", 3, head[4:8], -32 * (data is None), moved)
                                 + (data or b"")[:length])
