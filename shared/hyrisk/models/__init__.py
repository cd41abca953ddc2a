"""Published engineering models as pure functions on arrays, with their tables in data/."""
