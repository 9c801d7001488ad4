"""A file a widget. Wire text reaches them as Content or Text, never as markup."""
