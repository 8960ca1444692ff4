# The sentences are the service's. This only orders them: what to do, the table, and then why.
print.bootdiag <- function(x, all = FALSE, digits = 3, ...) {
  objects <- x[["objects"]]
  if (!length(objects)) {
    say("No estimates are stored for ", x[["paper_id"]], ".")
    return(invisible(x))
  }
  titles <- titles_of(objects)
  actions <- word(objects, "verdict", "action")
  worst_first <- order(match(actions, c(NA, "check_input", "revise", "draw_more", "keep")))
  headlines <- ifelse(is.na(actions), "Not diagnosed", word(objects, "verdict", "headline"))
  for (headline in unique(headlines[worst_first])) {
    say(headline, " (", listing(titles[headlines == headline]), ")")
  }
  cat("\n")
  print(overview(x, titles, digits), row.names = FALSE)
  say(
    "SK is the most that the replicates and the ",
    if (all(figure(objects, "shape_only", absent = FALSE))) "closest " else "estimate's ",
    "normal curve disagree about the probability of an interval. The percentile interval comes ",
    "from the replicates alone."
  )
  print_joint(x[["joint"]], titles, digits)
  said <- lapply(objects[worst_first], sentences_of, all || length(objects) == 1)
  whose <- split(rep(titles[worst_first], lengths(said)), factor(unlist(said), unique(unlist(said))))
  subjects <- vapply(whose, listing, "")
  for (subject in unique(subjects)) {
    cat("\n")
    say(subject, ": ", paste(names(whose)[subjects == subject], collapse = " "))
  }
  if (!is.null(x[["report_url"]])) cat("\nReport: ", x[["report_url"]], "\n", sep = "")
  invisible(x)
}

# Each is printed once, with all the estimates that it concerns.
sentences_of <- function(one, all) {
  verdict <- one[["verdict"]]
  action <- verdict$action %||% "none"
  c(
    one[["error"]]$message,
    if (all || action != "keep") verdict$advice,
    if (all || action == "check_input") verdict$finding,
    if (action %in% c("revise", if (all) c("draw_more", "keep"))) word(verdict$causes, "message"),
    if (action != "check_input") sprintf("Warning: %s", word(one$warnings, "message"))
  )
}

say <- function(...) {
  writeLines(strwrap(paste0(...), min(getOption("width"), 100), exdent = 2))
}

overview <- function(x, titles, digits) {
  table <- as.data.frame(x)
  spread <- ifelse(is.na(table$se), table$closest_sd, table$se)
  # An interval from doubtful input would be read as advice.
  table[table$action %in% "check_input", endsWith(names(table), "_lower")] <- NA
  shown <- data.frame(
    Term = left(titles, "Term"),
    Estimate = rounded(table$estimate, spread, digits),
    S.e. = rounded(table$se, spread, digits),
    SK = rounded(ifelse(is.na(table$estimate), table$closest_sk, table$sk), 0.1, 3),
    Percentile = ends(table$percentile_lower, table$percentile_upper, spread, digits),
    Action = left(actions_of(x[["objects"]]), "Action")
  )
  if (!is.null(table$studentized_lower)) {
    shown$Studentized <- ends(table$studentized_lower, table$studentized_upper, spread, digits)
  }
  shown$Round <- table$round
  levels <- unique(stats::na.omit(figure(x[["objects"]], "level")))
  if (length(levels) == 1) names(shown)[5] <- paste0(100 * levels, "% percentile")
  names(shown)[c(1, 6)] <- c(left("Term", titles), left("Action", shown$Action))
  shown[vapply(shown, function(column) any(nzchar(column)), NA)]
}

print_joint <- function(joint, titles, digits) {
  if (is.null(joint)) return()
  if (!is.null(joint$critical_value)) {
    cat("\n")
    say(
      100 * joint$level, "% bands and Romano-Wolf P values for all the estimates at once ",
      "(critical value ", format(joint$critical_value, digits = digits), "):"
    )
    band <- function(kind) {
      lower <- figure(joint$bands, kind, "lower")
      upper <- figure(joint$bands, kind, "upper")
      ends(lower, upper, (upper - lower) / 4, digits)
    }
    shown <- data.frame(left(titles, "Term"), band("normal"), band("percentile"))
    shown$p <- rounded(figure(joint$p_values), figure(joint$p_values), 2)
    names(shown) <- c(left("Term", titles), "Normal band", "Percentile band", "P value")
    print(shown, row.names = FALSE)
  }
  for (warning in joint$warnings) say("Warning: ", warning$message)
}

# The words, padded on the right to the width of the others too.
left <- function(words, others) format(c(words, others))[seq_along(words)]

# Each row has the decimals that show `digits` digits of its own spread.
rounded <- function(values, spread, digits) {
  decimals <- rep_len(digits - 1 - floor(log10(spread)), length(values))
  vapply(seq_along(values), function(i) {
    if (is.na(values[i])) return("")
    if (!is.finite(decimals[i]) || abs(decimals[i]) > 9) return(format(values[i], digits = digits + 1))
    if (round(values[i], max(decimals[i], 0)) == 0) return(format(values[i], digits = 1))
    formatC(values[i], format = "f", digits = max(decimals[i], 0))
  }, "")
}

ends <- function(lower, upper, spread, digits) {
  both <- paste0("[", rounded(lower, spread, digits), ", ", rounded(upper, spread, digits), "]")
  ifelse(is.na(lower), "", both)
}
