"""The message contract: CloudEvents 1.0 in JSON, with versioned payloads. See docs/events.md."""
