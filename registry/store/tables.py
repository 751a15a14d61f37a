"""The tables as queries see them. Migrations create them, and a test holds the two together.

Nothing is overwritten: a row is valid from revision `valid_from` up to, but not in, `valid_to`. `key` is the casefolded
name, since the databases fold case differently. `fields` is JSON holding what has no column of its own.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    MetaData,
    PrimaryKeyConstraint,
    Table,
    Text,
    UniqueConstraint,
)

# `valid_to` of a current row. Unlike NULL, it lets one index range find the row of any revision.
OPEN = 2**31 - 1
VERSION_TABLE = "relreg_alembic_version"

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "uq": "uq_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)


def _validity() -> list[Column[int]]:
    return [
        Column("valid_from", Integer, ForeignKey("relreg_revisions.revision"), nullable=False),
        Column("valid_to", Integer, nullable=False),
    ]


def _records(name: str, *columns: Column[Any]) -> Table:
    return Table(
        name,
        metadata,
        Column("key", Text, nullable=False),
        *_validity(),
        Column("name", Text, nullable=False),
        Column("renamed_from", Text),
        *columns,
        Column("fields", Text),
        PrimaryKeyConstraint("key", "valid_from"),
        UniqueConstraint("key", "valid_to"),
        Index(None, "valid_from"),
        Index(None, "valid_to"),
    )


def _details(name: str, owner: Table, owner_key: str, *columns: Column[Any]) -> Table:
    """Rows that belong to one version of a record."""
    return Table(
        name,
        metadata,
        Column(owner_key, Text, nullable=False),
        Column("valid_from", Integer, nullable=False),
        Column("position", Integer, nullable=False),
        *columns,
        PrimaryKeyConstraint(owner_key, "valid_from", "position"),
        ForeignKeyConstraint([owner_key, "valid_from"], [owner.c.key, owner.c.valid_from]),
    )


revisions = Table(
    "relreg_revisions",
    metadata,
    Column("revision", Integer, primary_key=True, autoincrement=False),
    Column("time", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("message", Text, nullable=False),
)
tags = Table(
    "relreg_tags",
    metadata,
    Column("key", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("revision", Integer, ForeignKey("relreg_revisions.revision"), nullable=False),
)

# `law`, `failure_rate_fit` and `mttr_h` are for queries; the figures as the user wrote them are in `fields`.
parts = _records(
    "relreg_parts",
    Column("law", Text),
    Column("failure_rate_fit", Double),
    Column("mttr_h", Double),
    Column("cost", Double),
    Column("description", Text),
    Column("manufacturer", Text),
    Column("category", Text),
    Column("source", Text),
)
failure_modes = _details(
    "relreg_failure_modes",
    parts,
    "part_key",
    Column("mode", Text, nullable=False),
    Column("share", Double, nullable=False),
)

systems = _records("relreg_systems", Column("view", Text, nullable=False), Column("description", Text))
blocks = _details(
    "relreg_blocks",
    systems,
    "system_key",
    Column("name", Text, nullable=False),
    Column("part", Text),
    Column("system", Text),
    Column("copies", Integer),
    Column("quantity", BigInteger, nullable=False),
    Column("fields", Text),
)
# A group, a gate or a state. A group that is written in place has no name, and an RBD's top is at position 0.
nodes = _details(
    "relreg_nodes",
    systems,
    "system_key",
    Column("kind", Text, nullable=False),
    Column("name", Text),
    Column("fields", Text),
)
# A member of `node` (by name in `target`, or by position in `target_node`), a link of the network `node` (`label` is
# its arrow), or a transition of a chain (`label` is its formula).
edges = _details(
    "relreg_edges",
    systems,
    "system_key",
    Column("node", Integer),
    Column("source", Text),
    Column("target", Text),
    Column("target_node", Integer),
    Column("label", Text),
    Column("line", Integer),
)

worksheets = _records("relreg_fmeas", Column("system", Text))
# Rows have their own validity, so that an edit to one does not copy the worksheet.
fmea_rows = Table(
    "relreg_fmea_rows",
    metadata,
    Column("fmea_key", Text, nullable=False),
    Column("id", Text, nullable=False),
    *_validity(),
    Column("position", Integer, nullable=False),
    Column("item", Text),
    Column("function", Text),
    Column("mode", Text),
    Column("effect", Text),
    Column("cause", Text),
    Column("block", Text),
    Column("severity", Integer),
    Column("occurrence", Integer),
    Column("detection", Integer),
    Column("fields", Text),
    PrimaryKeyConstraint("fmea_key", "id", "valid_from"),
    Index(None, "fmea_key", "valid_to"),
)

# Who names whom, so that the users of a part are found without reading any system.
uses = Table(
    "relreg_uses",
    metadata,
    Column("user_kind", Text, nullable=False),
    Column("user_key", Text, nullable=False),
    Column("used_kind", Text, nullable=False),
    Column("used_key", Text, nullable=False),
    *_validity(),
    PrimaryKeyConstraint("user_kind", "user_key", "used_kind", "used_key", "valid_from"),
    Index(None, "used_key", "used_kind", "valid_to"),
)

RECORDS = {"part": parts, "system": systems, "fmea": worksheets}
