"""What the dashboard keeps in memory for each visitor. Nothing here draws."""
