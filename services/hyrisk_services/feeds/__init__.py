"""Sources that keep sending events."""
