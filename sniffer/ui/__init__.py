"""The Textual screens and widgets. They know no protocol."""
