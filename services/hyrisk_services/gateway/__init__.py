"""The HTTP API: takes events in, and serves the latest results."""
