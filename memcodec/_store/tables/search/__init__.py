"""Finds the columns that are smaller when coded from others. No format depends on any of it."""

from memcodec._store.tables.search.groups import Finished, related

__all__ = ["Finished", "related"]
