"""Listening sockets, and what to tell the user when one cannot be had."""

import errno
import socket

from boxsim.user_input.errors import UserError

_BACKLOG = 1024


def listen(host: str, port: int, host_key: str, port_key: str) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=_BACKLOG
        )
    except (OSError, UnicodeError) as error:
        variable = "BOXSIM_" + port_key.upper().replace(".", "__")
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            problem = "is in use" if getattr(error, "errno", None) == errno.EADDRINUSE else "is not open to this user"
            raise UserError(
                f"{port_key}: port {port} on {host} {problem}; choose another in the settings or with {variable}, "
                "or 0 for any free port. --free-ports takes free ones for everything, and --ready-file FILE lists them"
            ) from None
        raise UserError(f"{host_key}: cannot listen on {host}; it must be an address of this machine") from None


def address_of(listener: socket.socket) -> dict[str, object]:
    host, port = listener.getsockname()[:2]
    return {"host": host, "port": port}
