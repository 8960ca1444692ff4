analyse_here <- function(body) {
  command <- local_command()
  files <- tempfile(c("request", "result", "errors"))
  on.exit(unlink(files))
  writeBin(body, files[1])
  # system2() can't set a variable on Windows, where errors would come in a code page.
  before <- Sys.getenv("PYTHONIOENCODING", NA)
  Sys.setenv(PYTHONIOENCODING = "utf-8")
  on.exit(
    if (is.na(before)) Sys.unsetenv("PYTHONIOENCODING") else Sys.setenv(PYTHONIOENCODING = before),
    add = TRUE
  )
  arguments <- c(shQuote(command[-1]), "diagnose", shQuote(files[1]), "--json")
  status <- suppressWarnings(system2(command[1], arguments, stdout = files[2], stderr = files[3]))
  content <- function(file) if (file.exists(file)) readBin(file, "raw", file.size(file)) else raw()
  result <- tryCatch(from_json(content(files[2])), error = function(error) NULL)
  if (status == 0 && is.list(result)) return(result)
  said <- trimws(utf8(rawToChar(content(files[3])), known = TRUE))
  if (grepl("^Error: [^ ]+: ", said) && !startsWith(said, "Error: BOOTDIAG_")) {
    field <- sub("^Error: ([^ ]+): .*", "\\1", said)
    fail("input", sub("^Error: ", "", said), fields = list(field = field))
  }
  fail("setup", "The command ", command[1], " failed, with status ", status, ". ", said)
}

# R that is started from the Dock or the Start menu often has a shorter PATH than a terminal, so
# the folder in which pipx and uv put commands is searched too.
local_command <- function() {
  asked <- getOption("bootdiag.command", Sys.getenv("BOOTDIAG_COMMAND"))
  windows <- .Platform$OS.type == "windows"
  home <- Sys.getenv(if (windows) "USERPROFILE" else "HOME")
  places <- if (is_given(asked[1])) {
    c(Sys.which(asked[1]), path.expand(asked[1]))
  } else {
    c(Sys.which("bootdiag"), file.path(home, ".local/bin", paste0("bootdiag", if (windows) ".exe")))
  }
  found <- places[utils::file_test("-f", places)]
  if (!length(found)) {
    fail(
      "setup", "The command ", if (is_given(asked[1])) asked[1] else "bootdiag", " was not found, ",
      "and BOOTDIAG_URL names no server. To get the command, install Python 3.11 or later, and run ",
      "`pip install .` in bootdiag's folder. If you have it, say where: ",
      "options(bootdiag.command = \"path/to/bootdiag\")."
    )
  }
  c(unname(found[1]), asked[-1])
}
