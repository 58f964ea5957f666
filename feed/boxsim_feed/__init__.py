"""BOX's HSVF multicast feed: typed messages, a codec, a subscriber and a book builder.

Public: the names below and the classes in `boxsim_feed.messages`.
"""

from boxsim_feed import messages
from boxsim_feed.receiving.books import Book, Books, Level
from boxsim_feed.receiving.retransmit_client import RecoveryError
from boxsim_feed.receiving.sequencing import Gap, Received, Restarted
from boxsim_feed.receiving.subscriber import Subscriber
from boxsim_feed.wire.codec import decode, decode_datagram, encode, to_json
from boxsim_feed.wire.encodings import HsvfError

__all__ = [
    "Book",
    "Books",
    "Gap",
    "HsvfError",
    "Level",
    "Received",
    "RecoveryError",
    "Restarted",
    "Subscriber",
    "decode",
    "decode_datagram",
    "encode",
    "messages",
    "to_json",
]
