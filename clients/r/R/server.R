analyse_on_server <- function(body, url, token) {
  analysis <- ask(url, "/v1/diagnostics?wait=20", token, body)
  while (analysis$status %in% c("queued", "running")) {
    analysis <- ask(url, paste0("/v1/analyses/", analysis$id, "?wait=20"), token)
  }
  if (!is.null(analysis$error)) {
    fail("service", analysis$error$message, fields = list(problem = analysis$error))
  }
  analysis
}

# A request that meets a busy or absent server is repeated. Every try of a POST has the same
# Idempotency-Key, so the service stores it once.
ask <- function(url, path, token, body = NULL) {
  if (!grepl("^https?://", url, ignore.case = TRUE)) {
    fail("setup", url, " is not a web address. Start it with https://.")
  }
  handle <- handle_for(url, token, body)
  retries <- getOption("bootdiag.retries", 6)
  for (attempt in 0:retries) {
    pause <- min(0.25 * 2^attempt, 30)
    response <- tryCatch(
      curl::curl_fetch_memory(paste0(sub("/+$", "", url), path), handle),
      error = identity
    )
    if (!inherits(response, "error")) {
      if (!response$status_code %in% c(429, 502, 503, 504)) break
      asked <- curl::parse_headers_list(response$headers)[["retry-after"]] %||% ""
      if (grepl("^[0-9]+$", asked)) pause <- max(pause, min(as.numeric(asked), 60))
    }
    if (attempt < retries) Sys.sleep(pause)
  }
  if (inherits(response, "error")) {
    fail(
      "connection", "No answer from ", url, " (", conditionMessage(response), "). ",
      "Is the server running, and is BOOTDIAG_URL right?"
    )
  }
  answer_in(response)
}

handle_for <- function(url, token, body) {
  token <- if (is_given(token)) trimws(token) else ""
  if (grepl("[^ -~]", token, useBytes = TRUE)) {
    fail("setup", "The key holds a character that no key has. Copy it again.")
  }
  handle <- curl::new_handle(followlocation = FALSE, connecttimeout = 10, timeout = 180)
  if (grepl("^http://(127\\.0\\.0\\.1|localhost)([:/]|$)", url)) {
    curl::handle_setopt(handle, noproxy = "*")
  }
  headers <- if (nzchar(token)) list(Authorization = paste("Bearer", token)) else list()
  if (!is.null(body)) {
    curl::handle_setopt(handle, postfieldsize = length(body), postfields = body)
    headers <- c(headers, `Content-Type` = "application/json", `Idempotency-Key` = unique_key())
  }
  curl::handle_setheaders(handle, .list = headers)
  handle
}

# R's random numbers are not used: set.seed() would repeat a key, and the user's stream would move.
unique_key <- function() {
  folder <- basename(tempdir())
  paste(folder, basename(tempfile("")), sprintf("%.6f", as.numeric(Sys.time())), sep = "-")
}

answer_in <- function(response) {
  status <- response$status_code
  answer <- tryCatch(from_json(response$content), error = function(error) NULL)
  if (!is.list(answer)) answer <- list()
  if (status < 300 && any(c("items", "provenance") %in% names(answer))) return(answer)
  fail(
    if (status %in% c(413, 422)) "input" else "service",
    answer[["detail"]] %||% if (status == 413) {
      "A proxy in front of the server refused a request of this size. Ask its operator to allow it."
    } else {
      paste0("The server answered ", status, ". Is this bootdiag's address?")
    },
    fields = list(status = status, field = answer[["field"]], problem = answer)
  )
}
