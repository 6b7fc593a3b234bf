"""Files that are replaced whole or not at all."""

import secrets
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from lnrepro.errors import InputError


def write_files(files: Mapping[Path, bytes | Iterable[bytes]]) -> None:
    """Write every file beside its place, and only then move them all in, in order."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            staged[path] = path.with_name(f".lnrepro-{secrets.token_hex(6)}.tmp")
            with _naming(path), staged[path].open("xb") as file:
                file.writelines([content] if isinstance(content, bytes) else content)
        with _interrupts_held():
            for path, temporary in staged.items():
                with _naming(path):
                    temporary.replace(path)
    finally:
        for temporary in staged.values():
            if temporary.exists():
                temporary.unlink()


def write_file(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Write to a path that the user named, which may be a link, a pipe or a device."""
    with _naming(path):
        if _is_stream(path):
            with path.open("ab") as file:
                file.writelines([content] if isinstance(content, bytes) else content)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
    write_files({path.resolve() if path.is_symlink() else path: content})


def check_writable(path: Path) -> None:
    """Fail before the work is done, if a file could not be made at this path."""
    with _naming(path):
        if not _is_stream(path):
            folder = next(parent for parent in path.absolute().parents if parent.exists())
            tempfile.TemporaryFile(dir=folder).close()


def _is_stream(path: Path) -> bool:
    is_descriptor = path.is_symlink() and path.is_relative_to("/dev")  # such as /dev/stdout
    return is_descriptor or (path.exists() and not path.is_file())


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def _interrupts_held() -> Iterator[None]:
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
