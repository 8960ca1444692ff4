"""What all kinds share: sections, tables, escaping, the canvas, and the diagnosis."""
