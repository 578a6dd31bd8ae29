"""The dashboard's entry: navigation only."""

from cpl.ui.widgets import shell

shell.navigation().run()
