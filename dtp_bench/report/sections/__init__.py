"""What the report says. Each module yields the tables, figures and paragraphs of its sections."""
