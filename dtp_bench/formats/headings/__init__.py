"""What the words that head a column, a row or a parameter mean. Nothing here reads a table."""
