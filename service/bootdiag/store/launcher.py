"""Run the Postgres binaries: as `nobody` when we are root, and changing nothing outside."""

import hashlib
import os
import pwd
import shutil
import stat
import subprocess
from pathlib import Path
from typing import IO, Any

from bootdiag.errors import SetupError
from bootdiag.store import binaries

_LONGEST_SOCKET_FOLDER = 80  # a socket's whole path must fit in about 104 bytes


class Launcher:
    """The folders and the user of one embedded server."""

    def __init__(self, folder: Path) -> None:
        self._user = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
        folder.mkdir(parents=True, exist_ok=True)
        self.home = folder / "postgres"
        self.home.mkdir(mode=0o700, exist_ok=True)
        if self._user:
            folder.chmod(stat.S_IMODE(folder.stat().st_mode) | stat.S_IXOTH)
            self.hand_over(self.home)
        self._reachable = self._can_reach(self.home)
        self._run = folder / "run"
        too_long = len(bytes(self._run)) > _LONGEST_SOCKET_FOLDER
        if too_long or "," in str(folder) or not self._reachable:  # libpq splits hosts at commas
            name = hashlib.sha256(bytes(folder)).hexdigest()[:16]
            self._run = Path("/tmp") / f"bootdiag-{os.geteuid()}-{name}"
        self.socket = self._run / "socket"
        self._copy: Path | None = None

    def prepare(self) -> None:
        """Make the socket's folder."""
        self._run.mkdir(mode=0o700, exist_ok=True)
        found = self._run.lstat()
        if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid():
            raise SetupError(f"{self._run} belongs to another user. Remove it, and start again.")
        self._run.chmod(0o711)
        self.socket.mkdir(mode=0o700, exist_ok=True)
        self.hand_over(self.socket)

    def programs(self, major: str) -> Path:
        """The folder of the binaries. The wheel's are copied if their user cannot reach them."""
        found = (
            binaries.on_this_machine(major, self._identity()) or self._copy or binaries.in_wheel()
        )
        if not self._can_reach(found / "postgres"):
            found = self._copy = binaries.copy_of_wheel(self._run / "binaries")
        return found

    def launch(
        self, program: Path, data: str, arguments: list[str], log: IO[bytes]
    ) -> subprocess.Popen[bytes]:
        """Start a program on the folder `data` under `home`, out of the terminal's reach."""
        # Where a parent folder is closed to `nobody`, an open descriptor leads past it.
        descriptor = os.open(self.home, os.O_RDONLY)
        home = self.home if self._reachable else Path(f"/proc/self/fd/{descriptor}")
        try:
            return subprocess.Popen(
                [program, "-D", home / data, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd="/",
                env={"PATH": os.defpath, "LC_ALL": "C"},
                pass_fds=() if self._reachable else (descriptor,),
                start_new_session=True,
                **self._identity(),
            )
        finally:
            os.close(descriptor)

    def hand_over(self, path: Path) -> None:
        """Give a path to the server's user."""
        if self._user:
            os.chown(path, self._user.pw_uid, self._user.pw_gid, follow_symlinks=False)

    def clean_up(self) -> None:
        """Remove what only a running server needs."""
        shutil.rmtree(self._run, ignore_errors=True)

    def _identity(self) -> dict[str, Any]:
        if self._user is None:
            return {}
        return {"user": self._user.pw_uid, "group": self._user.pw_gid, "extra_groups": []}

    def _can_reach(self, path: Path) -> bool:
        if self._user is None:
            return True
        test = ["/bin/sh", "-c", 'test -x "$1"', "sh", str(path)]
        return subprocess.run(test, cwd="/", check=False, **self._identity()).returncode == 0
