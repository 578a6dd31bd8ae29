"""From numbers to sentences: the verdict, the key figures, advice and notes."""
