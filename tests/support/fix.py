"""FIX as a client writes and reads it, with `|` for the separator. It shares no code with the gateway."""

import re
import time

SERIES = "55=XYZ|167=OPT|200=203012|205=20|201=1|202=50"
# BeginString and TargetCompID
DIALECTS = {"fix42": ("FIX.4.2", "BOX"), "fix44": ("FIX.4.4", "BOX"), "box": ("FIX.4.2", "BOX1")}


def encode(body, begin="FIX.4.2"):
    data = (body.rstrip("|") + "|").replace("|", "\x01").encode("latin-1")
    data = b"8=%b\x019=%d\x01%b" % (begin.encode(), len(data), data)
    return data + b"10=%03d\x01" % (sum(data) % 256)


class Message(dict):
    """Tags to values. A repeated tag has its first value here, and all of them in `pairs`."""

    def __init__(self, raw):
        self.raw = raw
        fields = (field.split("=", 1) for field in raw.decode("latin-1").split("\x01")[:-1])
        self.pairs = [(int(tag), value) for tag, value in fields]
        super().__init__(reversed(self.pairs))

    def pick(self, *tags):
        return "|".join(f"{tag}={self[tag]}" for tag in tags if tag in self)

    def __repr__(self):
        return "|".join(f"{tag}={value}" for tag, value in self.pairs)


def pick(messages, *tags):
    return [message.pick(*tags) for message in messages]


def take_messages(buffer):
    """Remove the whole messages from a bytearray, checking their length and checksum."""
    messages, at = [], 0
    while head := re.compile(rb"8=FIXT?\.\d\.\d\x019=(\d+)\x01").match(buffer, at):
        end = head.end() + int(head[1])
        if len(buffer) < end + 7:
            break
        assert buffer[end : end + 7] == b"10=%03d\x01" % (sum(buffer[at:end]) % 256)
        messages.append(Message(bytes(buffer[at : end + 7])))
        at = end + 7
    del buffer[:at]
    return messages


def order(name, side, size, price=None, extra="", series=SERIES):
    """The body of a NewOrderSingle. Side is 1 or 2; without a price it is a Market order."""
    kind = "" if "40=" in extra else "|40=1" if price is None else "|40=2"
    limit = "" if price is None else f"|44={price}"
    return f"11={name}|{series}|54={side}|38={size}{kind}{limit}|60=20300603-14:00:00|{extra}".rstrip("|")


def cancel(name, original, side=1):
    return f"11={name}|41={original}|{SERIES}|54={side}|60=20300603-14:00:00"


class Sender:
    """Numbers and stamps a client's messages."""

    def __init__(self, comp_id, clock=time.time, dialect="fix42"):
        self.begin, self.target = DIALECTS[dialect]
        self.comp_id = comp_id
        self.clock = clock
        self.next_number = 1

    def stamp(self):
        return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(self.clock()))

    def build(self, kind, body="", number=None):
        if number is None:
            number, self.next_number = self.next_number, self.next_number + 1
        return encode(f"35={kind}|34={number}|49={self.comp_id}|56={self.target}|52={self.stamp()}|{body}", self.begin)
