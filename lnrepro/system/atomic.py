"""Files that are replaced whole or not at all."""

import os
import secrets
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from lnrepro.errors import InputError

# Windows refuses to replace a file that is open, as a virus scanner has it for a moment.
RETRY_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0)
# A temporary file that nothing has touched for so long was left by a process that was killed.
ABANDONED_SECONDS = 24 * 3600

_HEX_DIGITS = 12


def write_files(files: Mapping[Path, bytes | Iterable[bytes]], tag: str = "") -> None:
    """Write every file beside its place, and only then move them all in, in order, or none.

    If the process is killed, `temporary_files` finds what it leaves by the `tag`.
    """
    with ExitStack() as temporaries:
        staged, earlier = {}, {}
        for number, (path, content) in enumerate(files.items(), start=1):
            with _errors_naming(path):
                staged[path] = temporaries.enter_context(_temporary_name(path.parent, tag))
                _write_to_disk(staged[path], content, like=path)
                if os.path.lexists(path) and number < len(files):  # the last is never moved back
                    earlier[path] = temporaries.enter_context(_temporary_name(path.parent, tag))
                    shutil.copyfile(path, earlier[path], follow_symlinks=False)
                    with suppress(OSError):
                        shutil.copystat(path, earlier[path], follow_symlinks=False)
        with _interrupts_held():
            _move_in(staged, earlier)
    for folder in {path.parent for path in files}:
        _sync_folder(folder)


def write_file(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Write to a path that the user named, which may be a link, a pipe or a device."""
    with _errors_naming(path):
        if _is_stream(path):
            with path.open("ab") as file:
                file.writelines([content] if isinstance(content, bytes) else content)
            return
    make_folder(path.parent)
    write_files({path.resolve() if path.is_symlink() else path: content})


def check_writable(path: Path) -> None:
    """Fail before the work is done, if a file could not be made at this path.

    Abandoned temporary files beside it are deleted.
    """
    with _errors_naming(path):
        if not _is_stream(path):
            folder = next(parent for parent in path.absolute().parents if parent.exists())
            # Not `tempfile`: on Windows it tries one name after another in an unwritable folder.
            with _temporary_name(folder) as probe:
                probe.open("xb").close()
            for temporary in temporary_files(path.parent):
                with suppress(OSError):
                    if time.time() - temporary.lstat().st_ctime > ABANDONED_SECONDS:
                        temporary.unlink()


def temporary_files(folder: Path, tag: str = "") -> list[Path]:
    """List the temporary files that `write_files` has made with this tag, and not yet removed."""
    return list(folder.glob(f".lnrepro-{tag}{'[0-9a-f]' * _HEX_DIGITS}.tmp"))


def make_folder(folder: Path) -> None:
    with _errors_naming(folder):
        folder.mkdir(parents=True, exist_ok=True)


@contextmanager
def _temporary_name(folder: Path, tag: str = "") -> Iterator[Path]:
    """Provide the name of a temporary file in the folder, and delete that file afterwards."""
    path = folder / f".lnrepro-{tag}{secrets.token_hex(_HEX_DIGITS // 2)}.tmp"
    try:
        yield path
    finally:
        with suppress(OSError):
            path.unlink()


def _write_to_disk(path: Path, content: bytes | Iterable[bytes], like: Path) -> None:
    with path.open("xb") as file:
        if sys.platform != "win32" and like.exists():  # before the content, which may be private
            status = like.stat()
            for owner in ((-1, status.st_gid), (status.st_uid, -1)):
                with suppress(OSError):
                    os.fchown(file.fileno(), *owner)
            with suppress(OSError):  # some file systems have no permissions
                os.fchmod(file.fileno(), status.st_mode & 0o777)
        file.writelines([content] if isinstance(content, bytes) else content)
        file.flush()
        os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file


def _move_in(staged: Mapping[Path, Path], earlier: Mapping[Path, Path]) -> None:
    """Rename each staged file into its place, and undo them all if one fails."""

    def move_back(path: Path) -> None:
        with _errors_naming(path, "put back"):
            if path in earlier:
                _replace(earlier[path], path)
            else:
                path.unlink()

    with ExitStack() as undo:
        for path, temporary in staged.items():
            with _errors_naming(path):
                _replace(temporary, path)
            undo.callback(move_back, path)
        undo.pop_all()


def _replace(source: Path, target: Path) -> None:
    for pause in RETRY_PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    try:
        source.replace(target)
    except PermissionError as error:
        hint = f"{error.strerror}; is it open in another program?"
        raise PermissionError(error.errno, hint) from None


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _is_stream(path: Path) -> bool:
    is_descriptor = path.is_symlink() and str(path.parent) in ("/dev", "/dev/fd")  # as /dev/stdout
    return is_descriptor or (path.exists() and not path.is_file())


@contextmanager
def _errors_naming(path: Path, action: str = "write") -> Iterator[None]:
    """Turn an OSError of this block into a message that names the path."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot {action} {path}: {error.strerror}") from None


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Delay Ctrl-C until the end of this block."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if received:
        signal.raise_signal(signal.SIGINT)
