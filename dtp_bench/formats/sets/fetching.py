"""Putting a set's files into the cache. Only a file with the right checksum ever gets its name there."""

import logging
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from dtp_bench.formats.files import FileError, write_atomically
from dtp_bench.formats.sets.archives import files_in
from dtp_bench.formats.sets.catalogue import BenchmarkSet, Member
from dtp_bench.formats.sets.selection import by_checksum, is_sound

_HOST = "https://raw.githubusercontent.com"
_CONNECTIONS = 8
_TIMEOUT_SECONDS = 30

Advance = Callable[[], None]


def lacking(owner: BenchmarkSet) -> list[Member]:
    return [member for member in owner.members.values() if not is_sound(member)]


def fill_cache(owner: BenchmarkSet, source: Path | None, advance: Advance) -> None:
    """Download what is lacking, or take it from `source`. `advance` is called for each new file."""
    from filelock import FileLock

    try:
        owner.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(owner.folder.with_suffix(".lock")):
            for draft in (*owner.folder.glob("tmp????????"), *owner.folder.glob(".*.tmp")):
                draft.unlink()  # a kill cut it short
            if source is None:
                _download(owner, advance)
            else:
                _take(owner, source, advance)
    except OSError as error:
        hint = "DTP_BENCH_CACHE chooses another folder"
        raise FileError(f"{owner.folder}: cannot be written: {error.strerror}; {hint}") from None


def _take(owner: BenchmarkSet, source: Path, advance: Advance) -> None:
    wanted, names, recognised = lacking(owner), set(), False
    checksums = {member.sha256 for member in owner.members.values()}
    for name, data in files_in(source, owner.instance_extension):
        names.add(name)
        forms = by_checksum(data)
        recognised = recognised or not checksums.isdisjoint(forms)
        for member in [member for member in wanted if member.sha256 in forms]:
            write_atomically(member.path, forms[str(member.sha256)])
            wanted.remove(member)
            advance()
    faults = [f"{member.file_name} has the wrong checksum" for member in wanted if member.file_name in names]
    _report(source, faults)
    if not recognised:
        raise FileError(f"{source}: holds no file of the set {owner.name}")


def _download(owner: BenchmarkSet, advance: Advance) -> None:
    import pooch
    import requests

    address = f"{(os.environ.get('DTP_BENCH_MIRROR') or _HOST).rstrip('/')}/{owner.commit}"
    pooch.get_logger().setLevel(logging.WARNING)
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)

    def fault_in_fetching(member: Member) -> str | None:
        url, checksum = f"{address}/{member.remote_path}", f"sha256:{member.sha256}"
        try:
            pooch.retrieve(url, checksum, member.file_name, owner.folder, downloader=downloader)
        except requests.HTTPError as error:
            return f"{member.file_name} is not served (HTTP {getattr(error.response, 'status_code', '?')})"
        except requests.RequestException as error:
            raise FileError(
                f"{address}: the download failed ({type(error).__name__}); the same command goes on from "
                "here, and --from takes files that you have"
            ) from None
        except ValueError:
            return f"{member.file_name} has the wrong checksum"
        return None

    faults, threads = [], ThreadPoolExecutor(_CONNECTIONS)
    try:
        for finished in as_completed([threads.submit(fault_in_fetching, each) for each in lacking(owner)]):
            if fault := finished.result():
                faults.append(fault)
            else:
                advance()
    finally:
        threads.shutdown(cancel_futures=True)
    _report(address, faults)


def _report(place: str | Path, faults: list[str]) -> None:
    if faults:
        others = f", and {len(faults) - 1:,} more files failed" * (len(faults) > 1)
        raise FileError(f"{place}: {min(faults)}{others}; only sound files were kept")
