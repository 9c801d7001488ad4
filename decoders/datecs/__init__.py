"""Datecs fiscal printers, old and X."""
