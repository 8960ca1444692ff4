"""Pages, templates and static files. Every asset is served locally."""
