"""Model files, one format a module. Each `read` returns None for a file of another format."""
