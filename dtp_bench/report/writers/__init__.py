"""One module a file format. Each escapes the document's plain text in its own way."""
