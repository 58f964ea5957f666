"""BOX's HSVF multicast feed: typed messages, a codec and a subscriber.

Public: the names below and the classes in `boxsim_feed.messages`.
"""

from boxsim_feed import messages
from boxsim_feed.codec import decode, decode_datagram, encode, to_json
from boxsim_feed.encodings import HsvfError
from boxsim_feed.subscriber import Received, Subscriber

__all__ = ["HsvfError", "Received", "Subscriber", "decode", "decode_datagram", "encode", "messages", "to_json"]
