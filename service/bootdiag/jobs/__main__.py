"""The worker process that `supervisor` starts, on a database that is already migrated."""

from bootdiag import logs
from bootdiag.jobs.worker import work
from bootdiag.settings import Settings

logs.configure()
_settings = Settings()
assert _settings.database_url
work(_settings, _settings.database_url, supervised=True)
