"""Checks for the mistakes that void the promise, one file per family. Each finding carries its remedy."""

from cpl.checks.finding import Finding
from cpl.checks.study_checks import check_study

__all__ = ["Finding", "check_study"]
