"""What is made from stored results: the editor's report, downloads, changes and the census."""
