"""What every page uses: navigation, the sidebar, messages, dialogs and downloads."""
