"""Where along the order to stop treating, and the promise that this gives."""
