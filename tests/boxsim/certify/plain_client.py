"""A client on a bare socket that shares no code with boxsim or QuickFIX. Its arguments give it habits and flaws.

    plain_client.py [NAME=VALUE | NAME]...

A NAME that is a number sets that field of its orders. The others are the keys of `HABITS`.
"""

import json
import os
import queue
import select
import signal
import socket
import sys
import threading
import time

HABITS = {
    "dialect": "fix42",
    "comp_id": "PLAIN",
    "target": "",
    "password": "",
    "tls": "",  # the certificate to trust
    "heartbeat": "30",
    "reconnect": "0.02",  # seconds, or never
    "store": "",  # a file for its sequence numbers
    "reset": "",
    "series": os.environ.get("BOXSIM_SERIES", "XYZ301220C00050000"),
    "several": "",  # a market order, a one-lot and a second series come first
    "reorders": "",  # it orders at every Logon
    "cancels": "",  # what a fill has left
    "replaces": "",  # its order, once it is accepted
    "starts_in": "0",  # seconds
    "works": "0",  # seconds of a processor that a second thread spends on each position before it is printed
    "resends": "",  # or else it fills gaps
    "prints": "lines",  # or buffered, logged, late, never, loosely
    "flaw": "",
}
given = dict(each.partition("=")[::2] if "=" in each else (each, "yes") for each in sys.argv[1:])
FIELDS = {int(name): value for name, value in given.items() if name.isdigit()}
assert all(name in HABITS or name.isdigit() for name in given), given
HABITS |= given
FLAW, IS_BOX = HABITS["flaw"], HABITS["dialect"] == "box"


def now():
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())


class Client:
    def __init__(self):
        self.next_out = self.next_in = 1
        if HABITS["store"] and os.path.exists(HABITS["store"]):
            with open(HABITS["store"]) as store:
                self.next_out, self.next_in = json.load(store)
        self.orders, self.sent, self.fills, self.seen = {}, {}, {}, set()
        self.output = open(1, "w", 1 << 16, closefd=False)  # noqa: SIM115
        self.changes = queue.SimpleQueue()
        threading.Thread(target=self.tell_all, daemon=True).start()

    def save(self):
        if HABITS["store"]:
            with open(HABITS["store"] + ".new", "w") as store:
                json.dump([self.next_out, self.next_in], store)
            os.replace(HABITS["store"] + ".new", HABITS["store"])

    def send(self, kind, body, number=None):
        if number is None:
            number, self.next_out = self.next_out, self.next_out + 1
            self.sent[number] = kind, body
            self.save()
        target = HABITS["target"] or ("BOX1" if IS_BOX else "BOX")
        fields = {35: kind, 34: number, 49: HABITS["comp_id"], 56: target, 52: now()} | body
        text = "".join(f"{tag}={value}\x01" for tag, value in fields.items() if value != "")
        wire = f"8=FIX.4.{4 if HABITS['dialect'] == 'fix44' else 2}\x019={len(text)}\x01{text}".encode()
        self.link.sendall(wire + b"10=%03d\x01" % (sum(wire) % 256))
        self.spoke = time.monotonic()

    def order(self, series, changes):
        day, name = f"20{series[-15:-9]}", f"order-{len(self.orders)}"
        expiry = {541: day} if HABITS["dialect"] == "fix44" else {200: day[:6], 205: day[6:]}
        terms = {55: series[:-15], 167: "OPT", **expiry, 201: int(series[-9] == "C"), 202: int(series[-8:]) / 1000}
        terms |= {54: 1, 38: 10, 40: 2, 44: "2.00", 60: now()} | ({47: "C", 77: "O"} if IS_BOX else {}) | changes
        self.orders[name] = series, terms
        self.send("D", {11: name} | terms)

    def run(self):
        self.link = socket.create_connection((os.environ["BOXSIM_HOST"], int(os.environ["BOXSIM_PORT"])))
        self.link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if HABITS["tls"]:
            import ssl  # slow, and the client is started very often

            context = ssl.create_default_context(cafile=HABITS["tls"])
            self.link = context.wrap_socket(self.link, server_hostname=os.environ["BOXSIM_HOST"])
        if HABITS["reset"] or FLAW == "forgets_numbers":
            self.next_out = self.next_in = 1
        self.send("A", {98: 0, 108: HABITS["heartbeat"], 141: HABITS["reset"] and "Y", 554: HABITS["password"]})
        data, heard, interval, self.gap_ends = b"", time.monotonic(), int(HABITS["heartbeat"]), 0
        while True:
            if select.select([self.link], [], [], 0.1)[0]:
                if not (more := self.link.recv(1 << 16)):
                    return
                data, heard = data + more, time.monotonic()
            while (end := data.find(b"\x0110=") + 1) and len(data) >= end + 7:
                wire, checksum, data = data[:end], int(data[end + 3 : end + 6]), data[end + 7 :]
                if sum(wire) % 256 == checksum or FLAW == "ignores_checksums":
                    pairs = (each.split("=", 1) for each in wire.decode().split("\x01")[:-1])
                    self.take({int(tag): value for tag, value in pairs})
            if interval and time.monotonic() - heard > 1.2 * interval and FLAW != "ignores_silence":
                return
            if interval and time.monotonic() - self.spoke > interval:
                self.send("0", {})

    def take(self, message):
        kind, number = message[35], int(message[34])
        if number < self.next_in:
            if message.get(43) != "Y":
                self.send("5", {58: f"MsgSeqNum too low, expecting {self.next_in} but received {number}"})
                raise ConnectionError
            if FLAW == "books_possdups" and kind == "8":
                self.book(message | {17: "again"})
            return
        if kind == "2" and FLAW != "ignores_resend_requests":
            self.resend(int(message[7]))
        if number > self.next_in and FLAW != "ignores_gaps":
            if self.next_in > self.gap_ends:
                self.gap_ends = number
                self.send("2", {7: self.next_in, 16: 0})
        else:
            self.next_in = int(message[36]) if kind == "4" else number + 1
            self.save()
            if kind == "1" and FLAW != "ignores_test_requests":
                self.send("0", {112: message[112]})
            elif kind == "8":
                self.book(message)
        if kind == "A" and FLAW != "never_orders" and (HABITS["reorders"] or not self.orders):
            self.order_all()

    def order_all(self):
        if HABITS["several"]:
            self.order(HABITS["series"], {40: "V" if IS_BOX else 1, 44: ""})
            self.order(HABITS["series"], {38: 1, 44: "0.01"})
            self.order("ABC310620P00025000", {54: 2})
        self.order(HABITS["series"], FIELDS)
        if FLAW == "hangs":
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            time.sleep(600)

    def resend(self, first):
        again = {43: "Y", 122: now()}
        for number in range(first, self.next_out):
            kind, body = self.sent.get(number, ("0", {}))
            if kind == "D" and HABITS["resends"]:
                self.send(kind, again | body, number)
            else:
                self.send("4", again | {123: "Y", 36: number + 1}, number)

    def book(self, report):
        if report[17] in self.seen:
            return
        self.seen.add(report[17])
        series, terms = self.orders[report.get(41, report[11])]
        if report[150] == "5":
            self.orders[report[11]] = series, terms
        elif report[150] == report[39] == "0" and HABITS["replaces"] and not report[11].startswith("new"):
            self.send("G", {11: f"new-{report[11]}", 41: report[11]} | terms | {38: int(terms[38]) + 1})
        before, size = self.position(series), int(report.get(32, 0)) * (1 if report[54] == "1" else -1)
        if report.get(20) == "1" or report[150] == "H":
            if FLAW == "rejects_busts":
                self.send("j", {45: report[34], 372: "8", 380: 0, 58: "what is <this>"})
            if FLAW != "ignores_busts":
                del self.fills[report[19]]
        elif report.get(20, "0") == "0" and report[150] in "12F":
            self.fills[report[17]] = series, size
            if HABITS["cancels"] and report[39] == "1":
                kept = {tag: terms.get(tag, "") for tag in (55, 167, 200, 205, 541, 201, 202, 54, 38, 60)}
                self.send("F", {11: f"cancel-{report[17]}", 41: report[11]} | kept)
        elif report[150] == "4" and FLAW == "unwinds_on_cancel":
            self.fills.clear()
        if self.position(series) != before:
            self.changes.put((series, self.position(series)))

    def position(self, series):
        return sum(size for each, size in self.fills.values() if each == series)

    def tell_all(self):
        while True:
            self.tell(*self.changes.get())

    def tell(self, series, position):
        how = HABITS["prints"]
        time.sleep(0.15 if how == "late" else 0)
        done = time.thread_time() + float(HABITS["works"])
        while time.thread_time() < done:
            pass
        if how == "logged":
            print(
                f"12:00 \x1b[32mINFO\x1b[0m Position {series[:-15]:<6}{series[-15:]} {position:+.1f} ok",
                file=sys.stderr,
            )
        elif how != "never":
            name = series[:-15] if how == "loosely" else series
            print("position", name, position, file=self.output, flush=how != "buffered")


def main():
    time.sleep(float(HABITS["starts_in"]))
    client = Client()
    try:
        while True:
            try:
                client.run()
            except OSError as error:
                print(repr(error))
                if isinstance(error, ConnectionRefusedError) and FLAW == "tries_only_once":
                    raise
            if hasattr(client, "link"):
                client.link.close()
            time.sleep(600 if HABITS["reconnect"] == "never" else float(HABITS["reconnect"]))
    except KeyboardInterrupt:
        client.output.flush()


if __name__ == "__main__":
    main()
