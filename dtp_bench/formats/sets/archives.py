"""The files of one kind in a folder or an archive. Nothing is unpacked, so no name in it is ever a path."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from dtp_bench.formats.files import FileError

_LARGEST = 5_000_000  # far above any file of a set


def files_in(source: Path, extension: str) -> Iterator[tuple[str, bytes]]:
    """Each file's name, without its folder, and its content."""

    def wanted(name: str, size: int) -> bool:
        return name.lower().endswith(extension) and size <= _LARGEST

    if not source.exists():
        raise FileError(f"{source}: no such folder or archive")
    try:
        if source.is_dir() or source.suffix.lower() == extension:
            for path in sorted(source.rglob("*")) if source.is_dir() else [source]:
                if path.is_file() and wanted(path.name, path.stat().st_size):
                    yield path.name, path.read_bytes()
        elif zipfile.is_zipfile(source):
            with zipfile.ZipFile(source) as zipped:
                for entry in zipped.infolist():
                    if wanted(entry.filename, entry.file_size):
                        yield PurePosixPath(entry.filename).name, zipped.read(entry)
        else:
            with tarfile.open(source) as tarred:
                for item in tarred:
                    if item.isfile() and wanted(item.name, item.size) and (file := tarred.extractfile(item)):
                        yield PurePosixPath(item.name).name, file.read()
    except (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError):
        raise FileError(f"{source}: is no folder, and no sound zip or tar archive") from None
    except OSError as error:
        raise FileError(f"{error.filename or source}: cannot be read: {error.strerror or error}") from None
