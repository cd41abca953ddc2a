"""Users' files to typed values. `table` reads any table; the other modules say what one holds."""
