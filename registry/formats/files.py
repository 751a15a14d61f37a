"""Reads a file's bytes and replaces a file whole, with errors that a user can act on."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from registry import limits
from registry.errors import InputError, StoreError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, most: int = limits.FILE_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(most + 1)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the name and the folder.", place=str(path)) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot be read ({cause}). Give a file that you may read.", place=str(path)) from None
    if len(content) > most:
        raise InputError(f"the file is over the limit of {most // 2**20} MB. Split it.", place=str(path))
    return content


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path to write to, which takes the place of `path` only once the block has ended well."""
    target = Path(os.path.realpath(path))
    if target.is_dir() or not target.parent.is_dir():
        problem = "this is a folder. Give a file name." if target.is_dir() else "its folder does not exist. Create it."
        raise InputError(problem, place=str(path))
    if target.is_file():
        with target.open("rb") as file:
            if file.read(16) == b"SQLite format 3\0":
                raise InputError(
                    "this is a database and will not be overwritten. Choose another name.", place=str(path)
                )
    elif Path(path).exists():
        raise InputError("this is not an ordinary file. Give a file name.", place=str(path))
    scratch = target.with_name(f".{target.stem[:100]}.{os.urandom(4).hex()}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise StoreError(
            f"{path}: cannot be written ({error.strerror}). Nothing was changed. Free some space, close the file "
            "if it is open, or choose another folder."
        ) from None
    finally:
        scratch.unlink(missing_ok=True)


def write_file(path: PathLike, content: str | bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
