"""Risk-based inspection for hydrogen and gas assets. docs/library.md lists the public names."""
