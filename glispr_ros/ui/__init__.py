"""What the operator sees: the terminal prompt, the rqt panel and the report."""
