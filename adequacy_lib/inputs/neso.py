"""Downloads of Great Britain's historic demand from the National Energy System Operator's data portal."""

import json
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http.client import HTTPException, HTTPResponse, IncompleteRead
from pathlib import Path
from typing import Any, TypeVar
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.version import __version__

API_URL = "https://api.neso.energy/api/3/action/package_show?id=historic-demand-data"
CREDIT = "Supported by National Energy SO Open Data (NESO Open Data Licence)"
FIRST_YEAR = 2009
TIMEOUT_S = 30.0
DOWNLOAD_S = 600.0
ATTEMPTS = 4
# The portal asks for about one request a second, so no download or retry comes sooner.
FIRST_WAIT_S = 1.0
LONGEST_WAIT_S = 120.0
LISTING_BYTES = 2**24
VERSIONS = ".neso.json"

Progress = Callable[[str, int, int | None], None]
T = TypeVar("T")


def is_source_of(names: Iterable[str], notes: Iterable[str]) -> bool:
    """Whether a study read NESO's demand data: by its files' names, or by the columns that its notes name."""
    said = " ".join(notes).upper()
    columns = "'SETTLEMENT_DATE'" in said and re.search(r"'(ND|TSD|EMBEDDED_\w+|ENGLAND_WALES_DEMAND)'", said)
    return bool(columns) or any(re.search(r"(?i)demanddata(update)?_", name) for name in names)


class FetchError(RuntimeError):
    """The portal could not be reached, or did not give what it should."""


@dataclass(frozen=True)
class _Resource:
    url: str
    modified: str


def fetch_neso(
    years: Sequence[int] | None, out: Path, *, api_url: str = API_URL, progress: Progress | None = None
) -> list[Path]:
    """Save calendar years (by default 2009 to the latest) in `out` as demanddata_YYYY.csv, and return their paths.

    A file is saved whole or not at all, and is fetched again only when the portal has changed it. `progress` is
    given the file's name, the bytes so far, and the total where it is known.
    """
    offered = _offered(api_url)
    wanted = _wanted(years, offered)
    paths = [out / f"demanddata_{year}.csv" for year in wanted]
    try:
        out.mkdir(parents=True, exist_ok=True)
        versions = _versions(out)
        for year, path in zip(wanted, paths, strict=True):
            if not _is_current(path, year, offered[year], versions):
                time.sleep(FIRST_WAIT_S)
                _download(offered[year].url, path, progress, keep_old=path.name not in versions)
                versions[path.name] = offered[year].modified
                (out / VERSIONS).write_text(json.dumps(versions, indent=1), encoding="utf-8")
    except OSError as error:
        raise InputError(f"Files cannot be written in {out} ({error.strerror}). Choose another folder.") from error
    return paths


def _wanted(years: Sequence[int] | None, offered: dict[int, _Resource]) -> list[int]:
    if years is None:
        return [year for year in sorted(offered) if year >= FIRST_YEAR]
    wanted = sorted(set(years))
    if lacking := [str(year) for year in wanted if year not in offered]:
        raise InputError(
            f"NESO offers no demand data for {', '.join(lacking[:5])}. "
            f"Choose years from {min(offered)} to {max(offered)}."
        )
    return wanted


def _versions(out: Path) -> dict[str, str]:
    """Return when the portal had last changed each file that was saved here."""
    try:
        return dict(json.loads((out / VERSIONS).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _is_current(path: Path, year: int, resource: _Resource, versions: dict[str, str]) -> bool:
    if not path.is_file() or not path.stat().st_size:
        return False
    if resource.modified and path.name in versions:
        return versions[path.name] == resource.modified
    saved = datetime.fromtimestamp(path.stat().st_mtime, UTC)
    with suppress(ValueError):  # a file saved by hand is good until the portal next changes it
        changed = datetime.fromisoformat(resource.modified)
        return saved >= changed.replace(tzinfo=changed.tzinfo or UTC)
    # With no date to go by, a file is good for a day, or for a month once its year has ended.
    return (datetime.now(UTC) - saved).days < (30 if saved.year > year else 1)


def _offered(api_url: str) -> dict[int, _Resource]:
    body = _get(api_url, "NESO's list of files", lambda response: response.read(LISTING_BYTES))
    offered = {}
    try:
        resources: list[dict[str, Any]] = json.loads(body)["result"]["resources"]
        for resource in resources:
            url = str(resource.get("url") or "")
            found = re.search(r"demanddata(?:update)?_(\d{4})\.csv$", urlsplit(url).path, re.IGNORECASE)
            if not found and str(resource.get("format")).upper() == "CSV":
                found = re.fullmatch(r"Historic Demand Data (\d{4})", str(resource.get("name")).strip(), re.IGNORECASE)
            if found and urlsplit(url).scheme in ("https", urlsplit(api_url).scheme):
                offered[int(found[1])] = _Resource(url, str(resource.get("last_modified") or ""))
    except (ValueError, KeyError, TypeError, AttributeError):
        offered = {}
    if not offered:
        raise FetchError(f"{api_url} did not list any demand files. Try later, or download them from NESO's portal.")
    return offered


def _download(url: str, path: Path, progress: Progress | None, keep_old: bool) -> None:
    def receive(response: HTTPResponse) -> bytes:
        length = response.headers.get("Content-Length", "")
        total = int(length) if length.isdigit() else None
        deadline = time.monotonic() + DOWNLOAD_S
        data = bytearray()
        while max(total or 0, len(data)) <= limits.FILE_BYTES:
            block = response.read1(2**16)
            if not block:
                if len(data) < (total or 0):
                    raise IncompleteRead(b"")
                return bytes(data)
            data += block
            if progress:
                progress(path.name, len(data), total)
            if time.monotonic() > deadline:
                raise TimeoutError("timed out")
        raise FetchError(f"{path.name} is over the limit of {limits.FILE_BYTES:,} bytes a file, and was not saved.")

    data = _get(url, path.name, receive)
    header, _, rows = data[:10_000].partition(b"\n")
    if b"SETTLEMENT_DATE" not in header.upper() or not rows.strip():
        raise FetchError(f"{url} did not give a table of demand, so {path.name} was not saved. Try again later.")
    # Written aside and then renamed, so that an interruption leaves no part of a file.
    aside = Path(tempfile.mkdtemp(prefix=".part-", dir=path.parent))
    try:
        (aside / "download").write_bytes(data)
        if keep_old and path.is_file() and path.read_bytes() != data:  # it was saved by hand, and may have been edited
            shutil.copy2(path, path.with_name(f"{path.name}.{path.stat().st_mtime_ns}.old"))
        (aside / "download").replace(path)
    finally:
        shutil.rmtree(aside)


def _retry_after_s(header: str | None) -> float:
    """Read Retry-After, which is a number of seconds or a date."""
    try:
        if header and header.strip().isdigit():
            return float(header)
        return (parsedate_to_datetime(header or "") - datetime.now(UTC)).total_seconds()
    except (ValueError, TypeError):
        return 0.0


def _get(url: str, what: str, receive: Callable[[HTTPResponse], T]) -> T:
    """Request a URL, trying again after a fault that may pass."""
    request = Request(url, headers={"User-Agent": f"adequacy-reports/{__version__}"})
    for attempt in range(1, ATTEMPTS + 1):
        wait_s = FIRST_WAIT_S * 2 ** (attempt - 1)
        try:
            with urlopen(request, timeout=TIMEOUT_S) as response:
                return receive(response)
        except HTTPError as error:
            error.close()
            cause = f"HTTP {error.code} {error.reason}"
            if error.code < 500 and error.code not in (408, 429):
                raise FetchError(f"Could not fetch {what}: {url} answered {cause}.") from error
            wait_s = max(wait_s, _retry_after_s(error.headers.get("Retry-After")))
            if wait_s > LONGEST_WAIT_S:
                raise FetchError(f"Could not fetch {what} ({cause}). Try again in {wait_s:,.0f} s.") from error
        except IncompleteRead:
            cause = "the download was cut short"
        except (OSError, HTTPException) as error:
            cause = str(getattr(error, "reason", error))
        if attempt < ATTEMPTS:
            time.sleep(wait_s)
    raise FetchError(
        f"Could not fetch {what} from {urlsplit(url).netloc} in {ATTEMPTS} tries ({cause}). "
        "Check the network or proxy and try again; files already saved are kept."
    )
