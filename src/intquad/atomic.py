"""Output files that appear whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, cast

_OPEN_FILES = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A stream whose content replaces the file at `path` once the block ends without an exception.

    Until then, and after any exception, the old file is untouched. A name that ends in .gz is
    compressed. A device or a pipe is written directly. A failure to write raises OSError.
    """
    name = os.fspath(path)
    with _replacing(name) as stream:
        if name.lower().endswith(".gz"):
            import gzip

            with gzip.GzipFile("", "wb", compresslevel=6, fileobj=stream, mtime=0) as packed:
                yield cast(BinaryIO, packed)
        else:
            yield stream


@contextmanager
def _replacing(name: str) -> Iterator[BinaryIO]:
    try:
        mode = os.stat(name).st_mode
    except FileNotFoundError:
        mode = None
    # /dev/stdout may stand for a regular file, which must be neither renamed over nor emptied.
    if mode is not None and (not stat.S_ISREG(mode) or os.path.abspath(name).startswith(_OPEN_FILES)):
        with open(name, "ab") as device:
            yield device
        return

    target = os.path.realpath(name)
    temporary = os.path.join(os.path.dirname(target), f".intquad-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as stream:
            if mode is not None:
                os.chmod(temporary, stat.S_IMODE(mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, target)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(temporary)
        if isinstance(error, OSError) and error.filename == temporary:
            error.filename = name
        raise
