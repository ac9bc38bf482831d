"""The `fairuav` command."""
