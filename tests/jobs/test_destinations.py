"""The destination check is pure: nothing here is looked up or connected to."""

from ipaddress import ip_address, ip_network

import pytest

from bootdiag import InputError
from bootdiag.jobs.destinations import checked_url, is_allowed

PRIVATE = [
    *("127.0.0.1", "0.0.0.0", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.0.7"),
    *("100.64.0.1", "192.0.0.9", "224.0.0.1", "255.255.255.255", "::", "::1", "fe80::1", "fd00::1"),
    *("fec0::1", "ff02::1", "::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::a00:1", "2002:7f00:1::"),
]


@pytest.mark.parametrize("address", PRIVATE)
def test_a_private_address_needs_the_operators_leave(address):
    assert not is_allowed(ip_address(address), [ip_network("203.0.113.0/24")])
    assert is_allowed(ip_address(address), [ip_network(address)])


@pytest.mark.parametrize("address", ["93.184.216.34", "2606:2800::1", "::ffff:93.184.216.34"])
def test_a_public_address_is_allowed(address):
    assert is_allowed(ip_address(address), [])


@pytest.mark.parametrize(
    "url",
    [
        *(
            f"http://{host}/"
            for host in ("localhost", "a.LOCALHOST.", "2130706433", "0x7f.1", "[::1]")
        ),
        *(
            "ftp://example.org",
            "https://",
            "https://a:b@example.org",
            "http://example.org:99999",
            "x",
        ),
    ],
)
def test_a_url_that_is_plainly_wrong_is_refused(url):
    with pytest.raises(InputError):
        checked_url(url, [])
