"""What follows every reader: options replace values, and odd shapes are named."""
