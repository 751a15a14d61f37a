"""Stands in for a later release of relreg, whose schema has one more migration."""

import shutil

from registry import resources

MIGRATION = """
import os
import time

import sqlalchemy as sa
from alembic import op

revision = "next"
down_revision = "{previous}"


def upgrade():
    op.add_column("relreg_revisions", sa.Column("reviewer", sa.Text()))
    if os.environ.get("SLOW_MIGRATION"):
        print("working", flush=True)
        time.sleep(0.05)
    recreate = "always" if op.get_bind().dialect.name == "sqlite" else "auto"
    with op.batch_alter_table("relreg_parts", recreate=recreate) as batch:
        batch.add_column(sa.Column("approved", sa.Integer()))
    op.execute("UPDATE relreg_parts SET approved = 1")
"""


def migrations_with_one_more(folder, previous):
    target = folder / "migrations"
    shutil.copytree(resources.MIGRATIONS, target, dirs_exist_ok=True)
    (target / "versions" / "next.py").write_text(MIGRATION.format(previous=previous))
    return target
