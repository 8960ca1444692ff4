"""What all requests share: field types, uploads and data tables."""
