"""The dashboard's entry: navigation only."""

from cpl.ui import shell

shell.navigation().run()
