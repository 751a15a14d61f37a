"""Create the registry"""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "relreg_revisions",
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("time", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("revision", name=op.f("pk_relreg_revisions")),
    )
    op.create_table(
        "relreg_fmea_rows",
        sa.Column("fmea_key", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("valid_from", sa.Integer(), nullable=False),
        sa.Column("valid_to", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("item", sa.Text(), nullable=True),
        sa.Column("function", sa.Text(), nullable=True),
        sa.Column("mode", sa.Text(), nullable=True),
        sa.Column("effect", sa.Text(), nullable=True),
        sa.Column("cause", sa.Text(), nullable=True),
        sa.Column("block", sa.Text(), nullable=True),
        sa.Column("severity", sa.Integer(), nullable=True),
        sa.Column("occurrence", sa.Integer(), nullable=True),
        sa.Column("detection", sa.Integer(), nullable=True),
        sa.Column("fields", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["valid_from"], ["relreg_revisions.revision"], name=op.f("fk_relreg_fmea_rows_valid_from")
        ),
        sa.PrimaryKeyConstraint("fmea_key", "id", "valid_from", name=op.f("pk_relreg_fmea_rows")),
    )
    with op.batch_alter_table("relreg_fmea_rows", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_relreg_fmea_rows_fmea_key"), ["fmea_key", "valid_to"], unique=False)

    op.create_table(
        "relreg_fmeas",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("valid_from", sa.Integer(), nullable=False),
        sa.Column("valid_to", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("renamed_from", sa.Text(), nullable=True),
        sa.Column("system", sa.Text(), nullable=True),
        sa.Column("fields", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["valid_from"], ["relreg_revisions.revision"], name=op.f("fk_relreg_fmeas_valid_from")),
        sa.PrimaryKeyConstraint("key", "valid_from", name=op.f("pk_relreg_fmeas")),
        sa.UniqueConstraint("key", "valid_to", name=op.f("uq_relreg_fmeas")),
    )
    with op.batch_alter_table("relreg_fmeas", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_relreg_fmeas_valid_from"), ["valid_from"], unique=False)
        batch_op.create_index(batch_op.f("ix_relreg_fmeas_valid_to"), ["valid_to"], unique=False)

    op.create_table(
        "relreg_parts",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("valid_from", sa.Integer(), nullable=False),
        sa.Column("valid_to", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("renamed_from", sa.Text(), nullable=True),
        sa.Column("law", sa.Text(), nullable=True),
        sa.Column("failure_rate_fit", sa.Double(), nullable=True),
        sa.Column("mttr_h", sa.Double(), nullable=True),
        sa.Column("cost", sa.Double(), nullable=True),
        sa.Column("description", sa.Text(), nullable=True),
        sa.Column("manufacturer", sa.Text(), nullable=True),
        sa.Column("category", sa.Text(), nullable=True),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("fields", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["valid_from"], ["relreg_revisions.revision"], name=op.f("fk_relreg_parts_valid_from")),
        sa.PrimaryKeyConstraint("key", "valid_from", name=op.f("pk_relreg_parts")),
        sa.UniqueConstraint("key", "valid_to", name=op.f("uq_relreg_parts")),
    )
    with op.batch_alter_table("relreg_parts", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_relreg_parts_valid_from"), ["valid_from"], unique=False)
        batch_op.create_index(batch_op.f("ix_relreg_parts_valid_to"), ["valid_to"], unique=False)

    op.create_table(
        "relreg_systems",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("valid_from", sa.Integer(), nullable=False),
        sa.Column("valid_to", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("renamed_from", sa.Text(), nullable=True),
        sa.Column("view", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=True),
        sa.Column("fields", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["valid_from"], ["relreg_revisions.revision"], name=op.f("fk_relreg_systems_valid_from")
        ),
        sa.PrimaryKeyConstraint("key", "valid_from", name=op.f("pk_relreg_systems")),
        sa.UniqueConstraint("key", "valid_to", name=op.f("uq_relreg_systems")),
    )
    with op.batch_alter_table("relreg_systems", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_relreg_systems_valid_from"), ["valid_from"], unique=False)
        batch_op.create_index(batch_op.f("ix_relreg_systems_valid_to"), ["valid_to"], unique=False)

    op.create_table(
        "relreg_tags",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["revision"], ["relreg_revisions.revision"], name=op.f("fk_relreg_tags_revision")),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_relreg_tags")),
    )
    op.create_table(
        "relreg_uses",
        sa.Column("user_kind", sa.Text(), nullable=False),
        sa.Column("user_key", sa.Text(), nullable=False),
        sa.Column("used_kind", sa.Text(), nullable=False),
        sa.Column("used_key", sa.Text(), nullable=False),
        sa.Column("valid_from", sa.Integer(), nullable=False),
        sa.Column("valid_to", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["valid_from"], ["relreg_revisions.revision"], name=op.f("fk_relreg_uses_valid_from")),
        sa.PrimaryKeyConstraint(
            "user_kind", "user_key", "used_kind", "used_key", "valid_from", name=op.f("pk_relreg_uses")
        ),
    )
    with op.batch_alter_table("relreg_uses", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_relreg_uses_used_key"), ["used_key", "used_kind", "valid_to"], unique=False
        )

    op.create_table(
        "relreg_blocks",
        sa.Column("system_key", sa.Text(), nullable=False),
        sa.Column("valid_from", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("part", sa.Text(), nullable=True),
        sa.Column("system", sa.Text(), nullable=True),
        sa.Column("copies", sa.Integer(), nullable=True),
        sa.Column("quantity", sa.BigInteger(), nullable=False),
        sa.Column("fields", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["system_key", "valid_from"],
            ["relreg_systems.key", "relreg_systems.valid_from"],
            name=op.f("fk_relreg_blocks_system_key"),
        ),
        sa.PrimaryKeyConstraint("system_key", "valid_from", "position", name=op.f("pk_relreg_blocks")),
    )
    op.create_table(
        "relreg_edges",
        sa.Column("system_key", sa.Text(), nullable=False),
        sa.Column("valid_from", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("node", sa.Integer(), nullable=True),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("target", sa.Text(), nullable=True),
        sa.Column("target_node", sa.Integer(), nullable=True),
        sa.Column("label", sa.Text(), nullable=True),
        sa.Column("line", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["system_key", "valid_from"],
            ["relreg_systems.key", "relreg_systems.valid_from"],
            name=op.f("fk_relreg_edges_system_key"),
        ),
        sa.PrimaryKeyConstraint("system_key", "valid_from", "position", name=op.f("pk_relreg_edges")),
    )
    op.create_table(
        "relreg_failure_modes",
        sa.Column("part_key", sa.Text(), nullable=False),
        sa.Column("valid_from", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("mode", sa.Text(), nullable=False),
        sa.Column("share", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["part_key", "valid_from"],
            ["relreg_parts.key", "relreg_parts.valid_from"],
            name=op.f("fk_relreg_failure_modes_part_key"),
        ),
        sa.PrimaryKeyConstraint("part_key", "valid_from", "position", name=op.f("pk_relreg_failure_modes")),
    )
    op.create_table(
        "relreg_nodes",
        sa.Column("system_key", sa.Text(), nullable=False),
        sa.Column("valid_from", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("fields", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["system_key", "valid_from"],
            ["relreg_systems.key", "relreg_systems.valid_from"],
            name=op.f("fk_relreg_nodes_system_key"),
        ),
        sa.PrimaryKeyConstraint("system_key", "valid_from", "position", name=op.f("pk_relreg_nodes")),
    )


def downgrade() -> None:
    raise NotImplementedError("A registry is never downgraded. Restore the backup made before the upgrade.")
