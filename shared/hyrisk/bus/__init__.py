"""Delivery, retries, state and health, written once. The only code that knows Redis."""
