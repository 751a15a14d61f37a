"""Runs the migrations, for relreg itself or for the `alembic` command."""

import os

from alembic import context
from sqlalchemy import Connection

from registry.store.connection import Connector
from registry.store.tables import VERSION_TABLE, metadata
from registry.store.versions import migration_lock


def run(connection: Connection) -> None:
    context.configure(
        connection=connection,
        target_metadata=metadata,
        version_table=VERSION_TABLE,
        transactional_ddl=True,
        render_as_batch=True,
        # A host application's tables are not ours to compare or drop.
        include_name=lambda name, kind, _: kind != "table" or (name or "").startswith("relreg_"),
    )
    context.run_migrations()


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    target = (
        context.get_x_argument(as_dictionary=True).get("db")
        or context.config.get_main_option("sqlalchemy.url")
        or os.environ.get("RELREG_DB")
        or "relreg.db"
    )
    with Connector(target).connect(create=True) as opened, migration_lock(opened):
        run(opened)
