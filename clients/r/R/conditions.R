# Every error has the class bootdiag_error, and one class that says what kind it is.
fail <- function(kind, ..., fields = list()) {
  condition <- c(list(message = paste0(...), call = NULL), fields)
  class(condition) <- c(paste0("bootdiag_", kind, "_error"), "bootdiag_error", "error", "condition")
  stop(condition)
}

refuse <- function(field, ...) fail("input", field, ": ", ..., fields = list(field = field))

listing <- function(words, most = 8) {
  more <- if (length(words) > most) paste0(" and ", length(words) - most, " more")
  paste0(paste(utils::head(words, most), collapse = ", "), more)
}

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x
