"""Text logs and pastes: a module a format, on shared helpers."""
