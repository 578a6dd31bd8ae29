"""Who is treated first: the orders, and how the scores of different models are compared."""
