"""Printed tables, with their digits as written."""
