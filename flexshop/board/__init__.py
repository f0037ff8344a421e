"""The planning board: a page and an HTTP API over the planning functions. It holds no planning logic."""
