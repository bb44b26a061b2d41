"""Output files that appear whole or not at all.

A replaced file keeps its owner and permissions. The one exception to "whole" is another user's file that we
may write: the finished content is copied into it, so that it stays theirs. A symbolic link is followed, and a
device or a pipe is written directly.
"""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, cast

_OPEN_FILES = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/")
_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A stream whose content replaces the file at `path` once the block ends without an exception.

    Until then, and after any exception, the old file is untouched. It keeps its owner and permissions, and a
    symbolic link is followed. A name that ends in .gz is compressed. A device or a pipe is written directly.
    A failure to write raises OSError.
    """
    name = os.fspath(path)
    with _replacing(name) as stream:
        if name.lower().endswith(".gz"):
            import gzip

            with gzip.GzipFile("", "wb", compresslevel=6, fileobj=stream, mtime=0) as packed:
                yield cast(BinaryIO, packed)
        else:
            yield stream


def check_writable(name: str) -> None:
    """Raise OSError if `replacing` is sure to fail. Nothing is written."""
    if os.path.basename(name) in ("", ".", "..") or os.path.isdir(name):
        raise OSError(errno.EISDIR, "this names a folder, not a file", name)
    old = _status(name)
    # Renaming over a file needs no permission on it, and root has every permission: so look at the mode too.
    if old is not None and not (old.st_mode & _ANY_WRITER and os.access(name, os.W_OK)):
        raise OSError(errno.EACCES, "it is read-only", name)
    if is_stream(name):
        return
    folder = os.path.dirname(os.path.realpath(name))
    # realpath takes "missing/../a" for "a", which the system does not.
    if not (os.path.isdir(folder) and os.path.isdir(os.path.dirname(name) or ".")):
        raise OSError(errno.ENOENT, "there is no such folder", name)
    if not os.access(folder, os.W_OK | os.X_OK):
        raise OSError(errno.EACCES, "its folder is read-only", name)


def is_stream(name: str) -> bool:
    """Whether this is a device, a pipe or an open file such as /dev/stdout, which is only ever added to."""
    old = _status(name)
    return old is not None and (
        not stat.S_ISREG(old.st_mode) or os.path.abspath(name).startswith(_OPEN_FILES)
    )


def _status(name: str) -> os.stat_result | None:
    try:
        return os.stat(name)
    except FileNotFoundError:
        return None


@contextmanager
def _replacing(name: str) -> Iterator[BinaryIO]:
    check_writable(name)
    if is_stream(name):
        with open(name, "ab") as device:
            yield device
        return

    target = os.path.realpath(name)
    temporary = os.path.join(os.path.dirname(target), f".intquad-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as stream:
            keeps_owner = _inherit(temporary, target)
            yield stream
            stream.flush()
            if os.path.exists(target):  # A power cut must not leave less than there was.
                os.fsync(stream.fileno())
        if keeps_owner:
            os.replace(temporary, target)
        else:  # Another user's file stays theirs only if the finished content is copied into it.
            import shutil

            shutil.copyfile(temporary, target)
    except OSError as error:
        if error.filename == temporary:
            error.filename = name
        raise
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def _inherit(temporary: str, target: str) -> bool:
    """Give the new file the owner, group and permissions of the old. False if only root could do that."""
    old, new = _status(target), os.stat(temporary)
    if old is None:
        return True
    if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
        try:
            os.chown(temporary, old.st_uid, old.st_gid)
        except OSError:
            os.chmod(temporary, stat.S_IRUSR | stat.S_IWUSR)
            return False
    os.chmod(temporary, stat.S_IMODE(old.st_mode))
    return True
