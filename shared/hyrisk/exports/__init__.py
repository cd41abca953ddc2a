"""Results as files for other programs. Users' text stays text in all of them."""
