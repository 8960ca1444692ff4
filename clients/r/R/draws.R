# The draws that each kind of R object holds. `draws_of()` gives a list with an entry for each
# estimate: its `replicates`, and its `name`, `estimate` and the draws' `ids` and `rows`, if known.
# `estimates` is what the user gave, which may tell which side of a matrix is the draws.

draws_of <- function(x, estimates, field = "x") {
  if (inherits(x, "boot")) return(from_boot(x, field))
  if (is_rset(x)) return(from_rset(x, field))
  if (is.data.frame(x)) return(from_frame(x, field))
  if (is.list(x) && !is.object(x) && is.null(dim(x))) return(from_list(x, field))
  if (is.numeric(x) && length(dim(x)) <= 2) return(from_matrix(x, estimates, field))
  if (is.numeric(x)) {
    refuse(field, "This array has over two sides. Give a matrix, with a row for each draw.")
  }
  if (is.character(x) && length(x) == 1) {
    refuse(field, "This is text. Read a file first, as with readRDS() or read.csv().")
  }
  refuse(
    field, "This is of class ", class(x)[1], ". Give a boot object, a list of them, an rsample ",
    "result, or the draws as a vector, a matrix or a data frame."
  )
}

# filter() takes the class away, and unnest() makes a long table.
is_rset <- function(x) {
  inherits(x, "rset") || (is.data.frame(x) && all(c("splits", "id") %in% names(x)) && !is_tidy(x))
}

is_tidy <- function(x) is.data.frame(x) && all(c("term", "estimate") %in% names(x))

is_fit <- function(x) {
  is.object(x) && is.list(x) && !is.data.frame(x) && !inherits(x, "boot")
}

# One sample's figures as named numbers or a tidy table, from a fit, its table of coefficients or a
# data frame with one row. Anything else stays as it is.
figures_of <- function(x) {
  if (is_fit(x)) {
    found <- tryCatch(stats::coef(x), error = function(error) NULL)
    if (is.numeric(found)) x <- found
  }
  if (is.matrix(x) && "Estimate" %in% colnames(x) && !is.null(rownames(x))) {
    table <- data.frame(term = rownames(x), estimate = x[, "Estimate"])
    if ("Std. Error" %in% colnames(x)) table$std.error <- x[, "Std. Error"]
    return(table)
  }
  is_row <- is.data.frame(x) && nrow(x) == 1 && !is_tidy(x) && all(vapply(x, is.numeric, NA))
  if (is_row) unlist(x) else x
}

# Another column of tidy tables, such as std.error, laid out as their estimates are.
column_of <- function(x, name) {
  swapped <- function(table) {
    if (length(name) != 1 || !name %in% names(table)) {
      refuse("replicate_ses", "Choose a column from: ", listing(names(table)), ".")
    }
    replace(table, "estimate", table[name])
  }
  if (is_tidy(x)) return(from_frame(swapped(x), "replicate_ses"))
  found <- if (is_rset(x)) from_rset(x, "replicate_ses", swapped)
  if (!length(found)) {
    refuse("replicate_ses", "A column's name is for tables with term and estimate. Give numbers.")
  }
  found
}

columns_of <- function(draws, names = colnames(draws), estimates = NULL, ...) {
  lapply(seq_len(ncol(draws)), function(j) {
    list(name = names[j], replicates = as.double(draws[, j]), estimate = unname(estimates[j]), ...)
  })
}

from_boot <- function(x, field) {
  if (identical(x$sim, "permutation")) {
    refuse(field, "These are permutations, which are draws under a null. Run an ordinary bootstrap.")
  }
  if (is.matrix(x$weights) || identical(attr(x, "boot_type"), "tilt.boot")) {
    refuse(field, "These draws have importance weights. Run boot() again without weights.")
  }
  draws <- as.matrix(x[["t"]])
  if (!is.numeric(draws)) refuse(field, "The statistic does not return numbers. Make it do so.")
  columns_of(draws, names(x[["t0"]]) %||% colnames(draws), x[["t0"]])
}

# replicate() and sapply() put each draw in a column, and boot() puts it in a row.
from_matrix <- function(x, estimates, field) {
  if (length(dim(x)) < 2) {
    if (length(rle(names(x) %||% "")$lengths) > 2 * length(unique(c("", names(x))))) {
      refuse(
        field, "This runs through several names again and again, so it holds several estimates. ",
        "Give the list of draws, without unlist()."
      )
    }
    return(list(list(replicates = as.double(x))))
  }
  wanted <- length(estimates)
  if (nrow(x) == ncol(x) && is.null(colnames(x)) == is.null(rownames(x))) {
    refuse(field, "In a square matrix either side could be the draws. Give it as a data frame.")
  }
  turned <- if (nrow(x) == ncol(x)) {
    is.null(colnames(x))
  } else if (wanted %in% dim(x)) {
    nrow(x) == wanted
  } else {
    nrow(x) < ncol(x)
  }
  columns_of(if (turned) t(x) else x)
}

from_list <- function(x, field) {
  if (!length(x)) refuse(field, "The list is empty. Give draws.")
  is_draw <- function(part) {
    is_tidy(part) && !anyDuplicated(part$term) ||
      is.numeric(part) && (length(part) == 1 || !is.null(names(part)))
  }
  has_failed <- function(part) {
    inherits(part, c("try-error", "error")) || identical(part, NA) || identical(part, NA_real_)
  }
  each <- lapply(x, function(part) if (!has_failed(part)) figures_of(part))
  kept <- Filter(Negate(is.null), each)
  if (is.null(names(x)) && length(kept) && all(vapply(kept, is_draw, NA))) {
    return(from_each_draw(each, field))
  }
  titles <- filled(names(x), length(x), "")
  parts <- lapply(seq_along(x), function(i) {
    found <- draws_of(x[[i]], NULL, paste0(field, "[[", i, "]]"))
    terms <- filled(term_names(found), length(found), "t")
    terms <- if (length(found) > 1) {
      paste0(titles[i], ": ", terms)
    } else if (is.null(names(x))) {
      term_names(found)
    } else {
      titles[i]
    }
    Map(function(one, j) c(list(name = terms[j]), one[names(one) != "name"]), found, seq_along(found))
  })
  structure(do.call(c, parts), separate = are_separate(x))
}

# As lapply() leaves them: named numbers or a tidy table for each draw, and NULL where it failed.
from_each_draw <- function(x, field) {
  cells <- lapply(x, function(cell) {
    if (is_tidy(cell)) stats::setNames(cell$estimate, cell$term) else cell
  })
  if (max(lengths(cells)) >= length(cells)) {
    refuse(
      field, "Each entry could be one draw or one estimate's draws. Stack draws with ",
      "do.call(rbind, x), or give the list the names of the estimates."
    )
  }
  if (all(vapply(cells, function(cell) is.null(names(cell)), NA))) {
    return(from_matrix(unlist(replace(cells, !lengths(cells), NA)), NULL, field))
  }
  terms <- lapply(Filter(length, cells), function(cell) filled(names(cell), length(cell), "t"))
  ids <- factor(rep(seq_along(cells), lengths(cells)), seq_along(cells))
  unnumbered(from_long(ids, unlist(terms), unlist(cells, use.names = FALSE), field))
}

unnumbered <- function(objects) {
  lapply(objects, function(one) one[!names(one) %in% c("ids", "rows")])
}

# Two runs of boot() drew the same samples only if they began with the same seed and design.
are_separate <- function(x) {
  design <- function(run) {
    if (inherits(run, "boot")) {
      list(run$seed, run$R, run$sim, run$l, NROW(run$data), as.integer(run$strata))
    } else if (inherits(run, "rset")) {
      attr(run, "fingerprint")
    }
  }
  length(unique(lapply(x, design))) > 1
}

# With `swap`, only the tidy tables count, each as `swap` returns it.
from_rset <- function(x, field, swap = NULL) {
  if (!all(grepl("^(Bootstrap|Apparent)", x$id))) {
    refuse(field, "These resamples are not bootstrap samples. Use rsample::bootstraps().")
  }
  results <- unclass(x)[setdiff(names(x), c("splits", "id"))]
  is_figure <- function(cell) is.numeric(cell) && is.null(dim(cell))
  usable <- Filter(function(column) {
    any(vapply(column, function(cell) is_tidy(cell) || is_figure(cell), NA))
  }, results)
  if (!length(usable)) {
    refuse(field, "No column holds results. Add one of numbers, or of tables with term and estimate.")
  }
  parts <- Map(function(column, title) {
    cells <- lapply(column, function(cell) {
      if (is_tidy(cell)) return(stats::setNames((swap %||% identity)(cell)$estimate, cell$term))
      if (is_figure(cell) && is.null(swap)) cell
    })
    if (!any(lengths(cells))) return(NULL)
    terms <- lapply(cells, function(cell) {
      if (length(cell) == 1 && is.null(names(cell))) return(title)
      paste0(if (length(usable) > 1) paste0(title, ": "), filled(names(cell), length(cell), "t"))
    })
    terms[!lengths(cells)] <- list(NULL)
    ids <- factor(rep(x$id, lengths(cells)), x$id)
    from_long(ids, unlist(terms), unlist(cells, use.names = FALSE), field)
  }, usable, names(usable))
  do.call(c, unname(parts))
}

from_frame <- function(x, field) {
  x <- as.data.frame(x)
  for (long in list(c("term", "estimate"), c("object", "replicate_value"))) {
    if (all(long %in% names(x))) {
      id <- intersect(c("id", "replicate_number", "replicate", ".draw"), names(x))
      terms <- as.character(x[[long[1]]])
      if (length(id)) return(from_long(x[[id[1]]], terms, x[[long[2]]], field))
      ids <- stats::ave(seq_along(terms), terms, FUN = seq_along)
      found <- unnumbered(from_long(ids, terms, x[[long[2]]], field, pad = FALSE))
      return(structure(found, separate = length(unique(table(terms))) > 1))
    }
  }
  apparent <- if (is.null(x[["id"]])) logical(nrow(x)) else x[["id"]] %in% "Apparent"
  ids <- x[[c(intersect(c("id", ".draw"), names(x)), "id")[1]]][!apparent]
  rows <- rownames(x)[!apparent]
  counts_rows <- function(column) is.numeric(column) && isTRUE(all(column == seq_along(column)))
  x <- x[!names(x) %in% c("id", ".chain", ".iteration", ".draw") & !vapply(x, counts_rows, NA)]
  numeric <- vapply(x, function(column) is.numeric(column) || all(is.na(column)), NA)
  if (!all(numeric) || !length(x)) {
    refuse(
      field, "These columns hold no numbers: ", listing(names(x)[!numeric]), ". Give a column of ",
      "draws for each estimate, or a long table with the columns id, term and estimate."
    )
  }
  draws <- as.matrix(x)
  estimates <- if (any(apparent)) draws[which(apparent)[1], ]
  columns_of(draws[!apparent, , drop = FALSE], estimates = estimates, ids = ids, rows = rows)
}

# A term that a draw lacks is missing in that draw, so that the draws stay aligned.
from_long <- function(ids, terms, values, field, pad = TRUE) {
  if (!is.numeric(values)) refuse(field, "The estimates are not numbers. Convert them.")
  if (anyNA(terms) || anyNA(ids)) refuse(field, "A row has no term or no id. Remove it.")
  if (twice <- anyDuplicated(data.frame(ids, terms))) {
    refuse(field, terms[twice], " occurs twice in ", ids[twice], ". Give each term its own name.")
  }
  samples <- setdiff(if (is.factor(ids)) levels(ids) else unique(ids), "Apparent")
  rows <- split(seq_along(terms), factor(terms, unique(terms)))
  unname(Map(function(term, own) {
    original <- own[ids[own] %in% "Apparent"]
    drawn <- if (pad) own[match(samples, ids[own])] else own
    estimate <- if (length(original)) values[[original]]
    list(name = term, replicates = as.double(values[drawn]), estimate = estimate, ids = samples)
  }, names(rows), rows))
}

term_names <- function(objects) {
  names <- vapply(objects, function(one) as.character(one[["name"]] %||% NA), "")
  if (!all(is.na(names))) names
}

# Names for all, with a prefix and the position standing in for each one that is absent.
filled <- function(names, amount, prefix) {
  names <- names %||% character(amount)
  ifelse(is.na(names) | !nzchar(names), paste0(prefix, seq_len(amount)), names)
}
