"""Where a webhook may point. These functions look nothing up, and connect to nothing."""

import contextlib
import socket
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network

import httpx

from bootdiag.errors import InputError

Networks = Sequence[IPv4Network | IPv6Network]

# What `is_global` passes in some releases of Python: protocol assignments, and the 6to4 relays.
_NOT_PUBLIC = ip_network("192.0.0.0/24"), ip_network("192.88.99.0/24")
_PUBLIC_IPV6, _NAT64 = ip_network("2000::/3"), ip_network("64:ff9b::/96")


def is_allowed(address: IPv4Address | IPv6Address, allowed: Networks) -> bool:
    """Whether the address is public, or in a network that the operator allows."""
    if any(address in network for network in allowed):
        return True
    if isinstance(address, IPv4Address):
        special = address.is_multicast or any(address in network for network in _NOT_PUBLIC)
        return address.is_global and not special
    inner = IPv4Address(address.packed[-4:]) if address in _NAT64 else None
    if inner := inner or address.ipv4_mapped or address.sixtofour:
        return is_allowed(inner, allowed)
    return address in _PUBLIC_IPV6 and address.is_global and not address.teredo


def checked_url(text: str, allowed: Networks) -> httpx.URL:
    """The URL, unless it is plainly no public one. A name is judged again at each delivery."""
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode().lower().rstrip(".")
    except (httpx.InvalidURL, UnicodeError):
        url, host = httpx.URL(), ""
    if url.scheme not in {"http", "https"} or not host or url.userinfo or (url.port or 1) >> 16:
        message = "Give an address such as https://example.org/hook, with no user or password."
        raise InputError.at("url", "invalid", message)
    address = ip_address("127.0.0.1") if host.rpartition(".")[2] == "localhost" else None
    with contextlib.suppress(ValueError):
        address = ip_address(host)
    with contextlib.suppress(OSError):  # forms such as 2130706433 and 0x7f.1
        address = ip_address(socket.inet_aton(host))
    if address is not None and not is_allowed(address, allowed):
        raise InputError.at(
            "url",
            "private_destination",
            "This is a private, loopback or link-local address. Give a public one, or have the "
            "operator add its network to BOOTDIAG_WEBHOOK_ALLOW.",
        )
    return url
