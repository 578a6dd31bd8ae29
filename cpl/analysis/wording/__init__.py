"""Put a result into words: the verdict, the key figures, advice and notes."""
