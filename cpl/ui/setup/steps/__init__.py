"""The Data page's steps. In each, `draw` shows the controls and `line` sums up the choices."""
