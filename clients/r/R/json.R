# jsonlite writes at most 15 digits by default. With 17, the service reads the same numbers.
as_json <- function(request) {
  exact <- function(value) {
    if (is.list(value)) return(lapply(Filter(Negate(is.null), value), exact))
    if (is.character(value)) return(utf8(value))
    if (!is.double(value)) return(value)
    cells <- sprintf("%.17g", value)
    cells[is.na(value)] <- "null"
    cells[is.infinite(value)] <- paste0('"', cells[is.infinite(value)], '"')
    text <- if (length(value) == 1) cells else paste0("[", paste(cells, collapse = ","), "]")
    structure(text, class = "json")
  }
  text <- jsonlite::toJSON(exact(request), auto_unbox = TRUE, json_verbatim = TRUE, na = "null")
  charToRaw(enc2utf8(text))
}

from_json <- function(bytes) {
  jsonlite::parse_json(utf8(rawToChar(bytes), known = TRUE))
}

# In the C locale, as under cron or in Docker, R does not know that its text is UTF-8.
utf8 <- function(text, known = FALSE) {
  unmarked <- Encoding(text) == "unknown" & validUTF8(text) & (known || !l10n_info()$`Latin-1`)
  if (any(unmarked)) Encoding(text)[unmarked] <- "UTF-8"
  enc2utf8(text)
}
