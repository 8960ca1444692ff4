# One figure of every estimate, by its path in the service's JSON. NA where there is none.
figure <- function(objects, ..., absent = NA_real_) {
  path <- c(...)
  vapply(objects, function(one) Reduce(function(part, key) part[[key]], path, one) %||% absent, absent)
}

word <- function(objects, ...) figure(objects, ..., absent = NA_character_)

terms_of <- function(objects) filled(word(objects, "name"), length(objects), "t")

titles_of <- function(objects) {
  labels <- word(objects, "label")
  ifelse(is.na(labels), terms_of(objects), labels)
}

# Without an estimate there is nothing to keep: only the shape was checked.
actions_of <- function(objects) {
  actions <- sub("_", " ", word(objects, "verdict", "action"))
  actions[figure(objects, "shape_only", absent = FALSE) & actions %in% "keep"] <- "shape only"
  ifelse(is.na(actions), "refused", actions)
}

# A P value that the replicates can't resolve is given as its bound, never as 0.
p_values_of <- function(objects, interval) {
  pmax(figure(objects, "p_values", interval), figure(objects, "p_floors", interval, absent = 0))
}

as.data.frame.bootdiag <- function(x, row.names = NULL, optional = FALSE, ...) {
  objects <- x[["objects"]]
  columns <- list(
    term = terms_of(objects),
    estimate = figure(objects, "estimate"),
    se = figure(objects, "se"),
    action = word(objects, "verdict", "action"),
    fit = word(objects, "verdict", "fit"),
    conclusion = word(objects, "verdict", "conclusion"),
    replicates = figure(objects, "replicates", "used"),
    sk = figure(objects, "default_normal", "sk"),
    closest_mean = figure(objects, "closest_normal", "mean"),
    closest_sd = figure(objects, "closest_normal", "sd"),
    closest_sk = figure(objects, "closest_normal", "sk")
  )
  found <- lapply(objects, function(one) names(Filter(Negate(is.null), one[["intervals"]])))
  for (interval in union(c("normal", "percentile"), unlist(found))) {
    columns[paste0(interval, c("_lower", "_upper", "_p"))] <- list(
      figure(objects, "intervals", interval, "lower"),
      figure(objects, "intervals", interval, "upper"),
      p_values_of(objects, interval)
    )
  }
  if (!is.null(joint <- x[["joint"]])) {
    for (band in c("normal", "percentile")) {
      for (end in c("lower", "upper")) {
        columns[[paste("joint", band, end, sep = "_")]] <- figure(joint$bands, band, end)
      }
    }
    columns$joint_p <- figure(joint$p_values)
  }
  sometimes <- list(
    label = word(objects, "label"),
    exhibit = word(objects, "exhibit"),
    shape_only = ifelse(figure(objects, "shape_only", absent = FALSE), TRUE, NA),
    round = figure(objects, "round"),
    error = word(objects, "error", "message")
  )
  columns <- c(columns, Filter(function(column) !all(is.na(column)), sometimes))
  data.frame(columns, row.names = row.names)
}

tidy.bootdiag <- function(x, interval = NULL, ...) {
  table <- as.data.frame(x)
  known <- sub("_lower$", "", grep("_lower$", names(table), value = TRUE))
  if (!is.null(interval) && !(length(interval) == 1 && interval %in% known)) {
    refuse("interval", "Choose from: ", paste(known, collapse = ", "), ".")
  }
  chosen <- rep_len(interval %||% word(x[["objects"]], "verdict", "interval"), nrow(table))
  part <- function(suffix, stems = chosen) {
    vapply(seq_along(stems), function(i) table[[paste0(stems[i], suffix)]][i] %||% NA_real_, 0)
  }
  data.frame(
    term = table$term, estimate = table$estimate, std.error = table$se,
    conf.low = part("_lower"), conf.high = part("_upper"),
    p.value = part("_p", sub("^joint_.*", "joint", chosen)),
    interval = chosen, action = table$action
  )
}

confint.bootdiag <- function(object, parm = NULL, level = NULL, interval = NULL, ...) {
  levels <- unique(stats::na.omit(figure(object[["objects"]], "level")))
  if (length(levels) > 1 || !isTRUE(all.equal(level %||% levels, levels))) {
    refuse("level", "The intervals are at ", listing(levels), ". Give level to diagnose().")
  }
  table <- tidy.bootdiag(object, interval)
  tails <- paste(format(50 * (1 + c(-1, 1) * levels[1]), trim = TRUE, digits = 3), "%")
  ends <- matrix(c(table$conf.low, table$conf.high), ncol = 2, dimnames = list(table$term, tails))
  ends[chosen(stats::setNames(seq_along(table$term), table$term), parm, "parm"), , drop = FALSE]
}

summary.bootdiag <- function(object, ...) tidy.bootdiag(object, ...)
