"""Stands for a user's own client: it bids for 10, asks for any gap, and logs out once it is filled."""

import socket
import sys
import time


def main(host, port):
    link = socket.create_connection((host, port), 30)
    sent, expected, data = 0, 1, b""

    def send(kind, body=""):
        nonlocal sent
        sent += 1
        now = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
        text = f"35={kind}|34={sent}|49=MINE|56=BOX|52={now}|{body.replace('NOW', now)}"
        wire = f"8=FIX.4.2|9={len(text)}|{text}".replace("|", "\x01").encode()
        link.sendall(wire + b"10=%03d\x01" % (sum(wire) % 256))

    send("A", "98=0|108=30|141=Y|")
    send("D", "11=mine|55=XYZ301220C00050000|54=1|38=10|40=2|44=2.00|60=NOW|")
    while more := link.recv(4096):
        data += more
        while (end := data.find(b"\x0110=")) >= 0 and len(data) >= end + 8:
            fields, data = dict(each.split("=", 1) for each in data[:end].decode().split("\x01")), data[end + 8 :]
            if fields["35"] == "5":
                return 0
            if int(fields["34"]) > expected:
                send("2", f"7={expected}|16=0|")
                continue
            expected = int(fields.get("36", expected + 1))
            if fields.get("39") == "2":
                send("5")
    return 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2])))
