"""Autogenerate would take a rename for a drop and an addition."""

from alembic import op

revision = "renamed"
down_revision = "created"


def upgrade():
    op.rename_table("author", "writer")
    op.alter_column("writer", "name", new_column_name="full_name")


def downgrade():
    op.alter_column("writer", "full_name", new_column_name="name")
    op.rename_table("writer", "author")
