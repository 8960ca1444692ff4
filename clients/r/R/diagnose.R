# The fields of the service's request that belong to each estimate, not to the whole.
each_estimate <- c(
  "label", "exhibit", "null", "acceleration", "jackknife", "draw_type", "sample_size",
  "resample_size"
)

diagnose <- function(x, estimate = NULL, se = NULL, ..., index = NULL, replicate_ses = NULL,
                     joint = FALSE, shape_only = FALSE, paper_id = NULL,
                     url = Sys.getenv("BOOTDIAG_URL"), token = Sys.getenv("BOOTDIAG_TOKEN")) {
  fields <- Filter(Negate(is.null), list(...))
  if (length(fields) && (is.null(names(fields)) || !all(nzchar(names(fields))))) {
    refuse("...", "An option has no name. Name it, as in level = 0.9.")
  }
  estimate <- as_estimates(estimate)
  if (is.data.frame(estimate)) {
    if ("std.error" %in% names(estimate)) {
      se <- se %||% stats::setNames(estimate$std.error, estimate$term)
    }
    estimate <- stats::setNames(estimate$estimate, estimate$term)
  }
  objects <- draws_of(x, if (is.null(index)) estimate)
  separate <- isTRUE(attr(objects, "separate"))
  if (isTRUE(joint) && separate) {
    refuse("joint", "These draws come from different samples. Bootstrap all estimates in one run.")
  }
  objects <- named(objects, estimate)
  everyone <- names(objects)
  objects <- chosen(objects, index)
  if (isTRUE(joint)) objects <- in_one_order(objects)
  given <- c(list(estimate = estimate, se = se), fields[names(fields) %in% each_estimate])
  if (is.character(replicate_ses)) {
    ses <- column_of(x, replicate_ses)
    own <- stats::setNames(lapply(ses, `[[`, "estimate"), term_names(ses))
    given$se <- se %||% unlist(own)
    given$replicate_ses <- stats::setNames(ses, names(own))
  } else if (!is.null(replicate_ses)) {
    given$replicate_ses <- sets_of(replicate_ses, objects, "replicate_ses")
  }
  if (!is.null(given$jackknife)) {
    given$jackknife <- lapply(sets_of(given$jackknife, objects, "jackknife"), `[[`, "replicates")
  }
  for (field in names(Filter(Negate(is.null), given))) {
    objects <- assigned(objects, field, given[[field]], everyone)
  }
  objects <- unnumbered(with_errors_in_step(objects))
  lacking <- vapply(objects, function(one) is.null(one[["estimate"]]), NA)
  if (any(lacking) && !isTRUE(shape_only)) {
    refuse(
      "estimate", "There is none for ", listing(names(objects)[lacking]), ", and it is never ",
      "guessed. Give estimate, from the original sample",
      if (is_rset(x)) ", or use bootstraps(apparent = TRUE)", ", or set shape_only = TRUE."
    )
  }
  request <- c(
    list(objects = unname(objects), paper_id = paper_id),
    Filter(Negate(isFALSE), list(joint = joint, shape_only = shape_only)),
    fields[!names(fields) %in% each_estimate]
  )
  tryCatch(
    diagnosed(request, url, token),
    bootdiag_input_error = function(error) stop(with_terms(error, names(objects)))
  )
}

# A vector, or a tidy table. A fit gives only its coefficients, since the standard errors in its
# summary are seldom those that a paper with a bootstrap reports.
as_estimates <- function(given) {
  found <- figures_of(given)
  if (isS4(found) && !is.numeric(found) || is_fit(found)) {
    refuse("estimate", "This has no plain coef(). Give a vector of estimates, such as fixef(fit).")
  }
  if (is.data.frame(found) && !is_tidy(found)) {
    refuse("estimate", "A table of estimates needs one row, or the columns term and estimate.")
  }
  if (is.matrix(found) && min(dim(found)) == 1) drop(found) else found
}

# The service points at an estimate by its place from 0, as in objects[2].se.
with_terms <- function(error, terms) {
  places <- gregexpr("objects\\[[0-9]+\\]\\.", error$message)
  regmatches(error$message, places) <- lapply(regmatches(error$message, places), function(found) {
    sprintf("%s, ", terms[as.integer(gsub("\\D", "", found)) + 1])
  })
  error$field <- sub("^objects\\[[0-9]+\\]\\.", "", error$field)
  error
}

diagnosed <- function(request, url, token) {
  body <- as_json(request)
  if (is_given(url)) {
    analysis <- analyse_on_server(body, url, token)
  } else {
    if (!is.null(request$paper_id)) message("BOOTDIAG_URL is not set, so nothing is stored.")
    analysis <- list(result = analyse_here(body))
  }
  # Draws of another type are rescaled before the diagnosis, so ours are not those to plot.
  draws <- lapply(request$objects, function(one) {
    if (identical(one[["draw_type"]] %||% "bootstrap", "bootstrap")) one[["replicates"]]
  })
  kept <- analysis[intersect(c("id", "paper_id", "round", "report_url"), names(analysis))]
  structure(c(analysis$result, kept, list(draws = draws)), class = "bootdiag")
}

lookup <- function(paper_id, round = NULL, url = Sys.getenv("BOOTDIAG_URL"),
                   token = Sys.getenv("BOOTDIAG_TOKEN")) {
  if (!is_given(url)) fail("setup", "Only a server stores results. Set BOOTDIAG_URL, or give url.")
  if (length(paper_id) != 1 || !is_given(as.character(paper_id))) {
    refuse("paper_id", "Give one manuscript number or DOI.")
  }
  query <- paste0(
    "/v1/diagnostics?limit=500&paper_id=", curl::curl_escape(utf8(as.character(paper_id))),
    if (!is.null(round)) paste0("&round=", curl::curl_escape(as.character(round[1])))
  )
  objects <- list()
  cursor <- NULL
  repeat {
    page <- ask(url, paste0(query, cursor), token)
    objects <- c(objects, page$items)
    if (is.null(page[["next"]])) break
    cursor <- sub(".*[?&](cursor=[^&]*).*", "&\\1", page[["next"]])
  }
  structure(list(objects = objects, paper_id = paper_id), class = "bootdiag")
}

# Several numbers for each estimate, laid out as draws may be.
sets_of <- function(values, objects, field) {
  found <- draws_of(values, objects, field)
  stats::setNames(found, term_names(found))
}

is_given <- function(text) length(text) == 1 && !is.na(text) && nzchar(text)

# Draws with no names of their own take those of the estimates, or else boot's t1, t2, ...
named <- function(objects, estimate) {
  own <- term_names(objects)
  if (is.null(own) && length(estimate) == length(objects)) own <- names(estimate)
  terms <- make.unique(filled(own, length(objects), "t"), sep = " #")
  objects <- Map(function(one, term) replace(one, "name", term), objects, terms)
  stats::setNames(objects, terms)
}

chosen <- function(objects, index, field = "index") {
  if (is.null(index)) return(objects)
  kept <- objects[if (is.factor(index)) as.character(index) else index]
  if (!length(kept) || anyNA(names(kept))) {
    refuse(field, "Choose by name or position from: ", listing(names(objects)), ".")
  }
  kept
}

# Values with names are matched by name, and never by position, where there are several estimates.
assigned <- function(objects, field, values, everyone) {
  figures <- field %in% c("estimate", "se", "replicate_ses", "jackknife")
  if (is.factor(values)) values <- stats::setNames(as.character(values), names(values))
  keys <- if (!is.null(names(values))) make.unique(filled(names(values), length(values), "t"), " #")
  terms <- names(objects)
  # data.frame() and read.csv() turn (Intercept) into X.Intercept.
  mangled <- !keys %in% everyone & make.names(keys) %in% setdiff(everyone, keys)
  if (any(mangled) && !anyDuplicated(make.names(keys))) keys[mangled] <- make.names(keys[mangled])
  if (is.null(keys) || (length(values) == 1 && length(terms) == 1 && !keys %in% everyone)) {
    if (length(values) == 1 && !figures) values <- rep(values, length(terms))
    if (!length(values) %in% c(length(terms), length(everyone))) {
      refuse(
        field, "This has ", length(values), " for ", length(terms), " estimates (", listing(terms),
        "). Give one for each, or choose estimates with index."
      )
    }
    reordered <- length(terms) == length(everyone) && !identical(terms, everyone)
    if (reordered && length(unique(values)) > 1) {
      refuse(field, "This could follow the order of the draws or that of index. Name its values.")
    }
    keys <- if (length(values) == length(everyone)) everyone else terms
  }
  stray <- setdiff(keys, everyone)
  absent <- setdiff(terms, keys)
  unused <- figures && length(absent) == length(terms)
  if (length(absent) && (length(stray) || unused || field == "estimate")) {
    refuse(
      field, "The names do not match. The draws have ", listing(absent), ", and this has ",
      listing(if (length(stray)) stray else keys), ". Use the same names, or unname() it to match by ",
      "position, or choose estimates with index."
    )
  }
  for (term in intersect(terms, keys)) {
    value <- values[[match(term, keys)]]
    objects[[term]][[field]] <- if (field == "replicate_ses") value else unname(value)
  }
  objects
}
