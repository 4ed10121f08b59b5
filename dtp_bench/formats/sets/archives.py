"""The files of one kind in a folder or an archive. Nothing is unpacked, so no path in it is ever opened."""

import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from dtp_bench.formats.files import FileError

_LARGEST = 5_000_000  # far above any file of a set
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    RuntimeError,
)

Files = Iterator[tuple[str, bytes]]  # each file's path, with forward slashes, and its content


class NoArchive(FileError):
    pass


def files_in(source: Path, extension: str) -> Files:
    if not source.exists():
        raise FileError(f"{source}: no such folder or archive")
    try:
        if source.is_dir() or source.suffix.lower() == extension:
            for path in sorted(source.rglob("*")) if source.is_dir() else [source]:
                if path.is_file() and _is_wanted(path.name, path.stat().st_size, extension):
                    yield path.as_posix(), path.read_bytes()
        else:
            with open(source, "rb") as archive:
                yield from files_in_archive(archive, extension, source)
    except OSError as error:
        raise FileError(f"{error.filename or source}: cannot be read: {error.strerror or error}") from None


def files_in_archive(archive: BinaryIO, extension: str, place: str | Path) -> Files:
    try:
        is_zip = zipfile.is_zipfile(archive)
        archive.seek(0)
        if is_zip:
            with zipfile.ZipFile(archive) as zipped:
                for entry in zipped.infolist():
                    if _is_wanted(entry.filename, entry.file_size, extension):
                        yield entry.filename, zipped.read(entry)
        else:
            with tarfile.open(fileobj=archive) as tarred:
                for item in tarred:
                    wanted = item.isfile() and _is_wanted(item.name, item.size, extension)
                    if wanted and (file := tarred.extractfile(item)):
                        yield item.name, file.read()
    except _DAMAGE:
        raise NoArchive(f"{place}: is no sound zip or tar archive") from None


def _is_wanted(name: str, size: int, extension: str) -> bool:
    return name.lower().endswith(extension) and size <= _LARGEST
