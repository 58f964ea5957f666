"""TLS between a socket's bytes and FIX's, done in memory so that a client that fails at it can be told why."""

import ssl
from contextlib import suppress
from typing import Final

_RECORD_BYTES: Final = 65_536


def is_handshake(data: bytes) -> bool:
    """Whether a connection that begins with these bytes speaks TLS."""
    return data[:1] == b"\x16"


class TlsError(Exception):
    pass


class TlsLayer:
    def __init__(self, context: ssl.SSLContext) -> None:
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_side=True)
        self.is_ended = False  # by the client

    def decrypt(self, data: bytes) -> bytes:
        """The handshake's answers, or an alert if this raises TlsError, then wait in `encrypt`."""
        self._incoming.write(data)
        chunks = []
        try:
            while chunk := self._tls.read(_RECORD_BYTES):
                chunks.append(chunk)
            self.is_ended = True
        except ssl.SSLWantReadError:
            pass
        except ssl.SSLZeroReturnError:
            self.is_ended = True
        except ssl.SSLError as error:
            raise TlsError((error.reason or "unknown error").replace("_", " ").lower()) from None
        return b"".join(chunks)

    def encrypt(self, data: bytes, is_last: bool = False) -> bytes:
        """Nothing can be sent before the handshake is over, or after it has failed."""
        with suppress(ssl.SSLError):
            if data:
                self._tls.write(data)
            if is_last:
                self._tls.unwrap()
        return self._outgoing.read()
