"""The dashboard's entry point. It only sets up navigation."""

from cpl.ui.widgets import shell

shell.navigation().run()
