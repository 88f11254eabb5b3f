"""Fetch an address whole: every page of it, or an error."""

import http.client
import re
import time
import urllib.error
import urllib.request
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from convrt_nb.errors import InputError
from convrt_nb.files import source

SILENCE_SECONDS = 30.0
DOWNLOAD_SECONDS = 600.0
PAGE_ROWS = 50_000
"""The most that every version of Socrata's API gives at once (dev.socrata.com/docs/paging)."""
DEFAULT_ROWS = 1000
"""What it gives if no ``$limit`` is asked for."""

_SOCRATA = re.compile(r"/resource/\w{4}-\w{4}(\.(csv|json))?(\?|$)")
_NHSN_COLUMNS = [
    f"totalconf{disease}newadm{part}"
    for part in ("", "perchosprep")
    for disease in ("flu", "c19", "rsv")
]
_FLUSIGHT = "https://raw.githubusercontent.com/cdcepi/FluSight-forecast-hub/main/target-data"
_NHSN_QUERY = f"$select=weekendingdate,jurisdiction,{','.join(_NHSN_COLUMNS)}"
SOURCES = {
    "nhsn": f"https://data.cdc.gov/resource/ua7e-t2fy.csv?{_NHSN_QUERY}",
    "nhsn-preliminary": f"https://data.cdc.gov/resource/mpgq-jmmr.csv?{_NHSN_QUERY}",
    "flusight": f"{_FLUSIGHT}/target-hospital-admissions.csv",
}
VERSIONED_SOURCES = {"flusight": f"{_FLUSIGHT}/time-series.csv"}


def is_paged(url: str) -> bool:
    """Whether this is a Socrata address, such as data.cdc.gov's, that sets no limit of its own."""
    return bool(_SOCRATA.search(url)) and not {"$limit", "$query"} & _query(url).keys()


def row_limit(url: str) -> int:
    """The number of rows at which the reply to an address may have been cut."""
    limit = _query(url).get("$limit", "")
    return int(limit) if _SOCRATA.search(url) and limit.isdecimal() else DEFAULT_ROWS


def page_address(url: str, skipped: int) -> str:
    """The address of the page after so many rows. Pages need an order, or they may overlap."""
    query = _query(url)
    start = query.get("$offset", "")
    unique = query.get("$group", ":id")
    query |= {
        "$order": f"{query['$order']},{unique}" if "$order" in query else unique,
        "$limit": str(PAGE_ROWS),
        "$offset": str(skipped + (int(start) if start.isdecimal() else 0)),
    }
    return urlsplit(url)._replace(query=urlencode(query, safe="$,:", quote_via=quote)).geturl()


def _query(url: str) -> dict[str, str]:
    return dict(parse_qsl(url.partition("?")[2], keep_blank_values=True))


def fetch(url: str, deadline: float) -> bytes:
    """Return a reply. One that is cut, late or too large is an error."""
    try:
        parts = urlsplit(url)
        path, query = (quote(part, safe="%/:=&?~+!$,;'@()*[]") for part in parts[2:4])
        address = parts._replace(path=path, query=query).geturl()
        request = urllib.request.Request(address, headers={"User-Agent": "convrt-nb"})
        with urllib.request.urlopen(request, timeout=SILENCE_SECONDS) as response:
            promised, data = response.length or 0, bytearray()
            if promised > source.MAX_BYTES:
                raise ValueError(f"it is larger than {source.MAX_BYTES / 1e6:g} MB")
            while piece := response.read1(1 << 20):
                data += piece
                source.check_size(len(data))
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
        if len(data) < promised:
            raise ConnectionError(f"only {len(data)} of {promised} bytes arrived")
    except InputError:
        raise
    except (OSError, ValueError, http.client.HTTPException) as error:
        if isinstance(error, urllib.error.HTTPError):
            error.close()  # It holds the reply open.
        raise failure(url, error) from None
    return bytes(data)


def failure(url: str, reason: object) -> InputError:
    """The error for a download that did not arrive whole."""
    return InputError(
        f"Cannot download {url}: {reason}. Check the address and try again, or save the file and "
        "give its path."
    )
