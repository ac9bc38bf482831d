"""ZIP archives, which KMZ files and workbooks are."""

import io
import zipfile
import zlib
from pathlib import Path

from fairuav_ros.mission.errors import InputError

ZIP_START = b"PK\x03\x04"
MAX_MEMBERS = 10_000  # far more than the pictures of a KMZ or the sheets of a workbook


def unpack(data: bytes, path: Path, suffixes: tuple[str, ...], most_mb: int) -> dict[str, bytes]:
    """The members with these suffixes, by name. Nothing is written to disk."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if len(archive.infolist()) > MAX_MEMBERS:
                raise InputError(f"{path}: it holds more than the limit of {MAX_MEMBERS:,} files")
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith(suffixes)
                and not member.filename.startswith("__MACOSX/")
            ]
            if sum(member.file_size for member in members) > most_mb * 1e6:
                raise InputError(f"{path}: unpacked, it is larger than the limit of {most_mb} MB")
            return {member.filename: _contents(archive, member) for member in members}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: a damaged or encrypted archive: {error}") from None


def _contents(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the size that the archive states, which is the one that was checked."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("its compression is not Deflate")
    with archive.open(member) as file:
        return file.read(member.file_size)
