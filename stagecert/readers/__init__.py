"""Users' files, as people save them: specs, tables and data."""
