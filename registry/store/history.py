"""Revisions and tags."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import Connection, func, select

from registry.errors import InputError, NotFoundError, quoted, suggestion
from registry.model.fields import key_of, read_name
from registry.store.tables import revisions, tags


@dataclass(frozen=True)
class Revision:
    """`time` is ISO 8601 in UTC."""

    revision: int
    time: str
    author: str
    message: str
    tags: list[str]


def head(connection: Connection) -> int:
    return connection.scalar(select(func.max(revisions.c.revision))) or 0


def _is_number(word: str) -> bool:
    return word.isascii() and word.removeprefix("-").isdigit() and len(word) < 20


def resolve(connection: Connection, at: int | str | None) -> int:
    """The revision that a number or a tag names; the latest for None. Revision 0 is the empty registry."""
    latest = head(connection)
    if at is None:
        return latest
    word = str(at).strip()
    if _is_number(word):
        if not 0 <= int(word) <= latest:
            raise NotFoundError(f"there is no revision {word}. The latest is {latest}; 'relreg log' lists them.")
        return int(word)
    known = tagged(connection)
    for name, revision in known.items():
        if key_of(name) == key_of(word):
            return revision
    raise NotFoundError(f"there is no revision or tag {quoted(word)}.{suggestion(word, known) or ' See relreg log.'}")


def tagged(connection: Connection) -> dict[str, int]:
    return dict(connection.execute(select(tags.c.name, tags.c.revision).order_by(tags.c.revision, tags.c.key)).all())


def log(
    connection: Connection, latest: int, limit: int | None = None, only: Collection[int] | None = None
) -> list[Revision]:
    """Newest first."""
    query = select(revisions).where(revisions.c.revision <= latest).order_by(revisions.c.revision.desc()).limit(limit)
    names: dict[int, list[str]] = {}
    for name, revision in tagged(connection).items():
        names.setdefault(revision, []).append(name)
    return [
        Revision(row.revision, row.time, row.author, row.message, names.get(row.revision, []))
        for row in connection.execute(query).all()
        if only is None or row.revision in only
    ]


def set_tag(connection: Connection, name: str, revision: int, move: bool, dry_run: bool) -> None:
    name = read_name(name)
    if _is_number(name):
        raise InputError(f"the tag {quoted(name)} would read as a revision number. Add a letter, like 'v{name}'.")
    if revision == 0:
        raise InputError("revision 0 is the empty registry and takes no tag. Load something first.")
    current = connection.scalar(select(tags.c.revision).where(tags.c.key == key_of(name)))
    if current not in (None, revision) and not move:
        raise InputError(f"the tag {quoted(name)} is on revision {current}. Choose another name, or pass --move.")
    if not dry_run:
        connection.execute(tags.delete().where(tags.c.key == key_of(name)))
        connection.execute(tags.insert().values(key=key_of(name), name=name, revision=revision))
