# Which draw is which. Tables that were sorted apart are paired by their ids, and never by row.

# The replicates of `one`, in the order of those of `leader`.
following <- function(leader, one, field) {
  wanted <- as.character(leader[["ids"]])
  own <- as.character(one[["ids"]])
  if (!length(wanted) || !length(own)) check_rows(leader[["rows"]], one[["rows"]], field)
  if (identical(wanted, own)) return(one[["replicates"]])
  if (!length(wanted) || !length(own)) {
    if (is_in_order(c(wanted, own))) return(one[["replicates"]])
    refuse(
      field, "One table's draws have ids that are out of order, and the other's have none, so ",
      "they can't be paired. Give both an id column, or sort by it."
    )
  }
  if (anyDuplicated(wanted) || anyDuplicated(own) || !setequal(wanted, own)) {
    refuse(field, "The tables' ids differ or repeat, so their draws can't be paired. Use the same.")
  }
  one[["replicates"]][match(wanted, own)]
}

# Row names show that a data frame was sorted, but not whether the other was made before or after.
check_rows <- function(wanted, own, field) {
  if (setequal(wanted, own) && !identical(wanted, own)) {
    refuse(
      field, "The data frames have the same row names in different orders. Put both in one order, ",
      "or, if they are, set rownames() to NULL."
    )
  }
}

# As 1, 2, 10 are, and Bootstrap1, Bootstrap2, Bootstrap10.
is_in_order <- function(ids) {
  numbers <- suppressWarnings(as.numeric(sub("^\\D+", "", ids)))
  !is.unsorted(if (anyNA(numbers)) ids else numbers)
}

in_one_order <- function(objects) {
  having <- function(part) Find(function(one) length(one[[part]]), objects)
  leader <- having("ids") %||% having("rows")
  lapply(objects, function(one) {
    one$replicates <- following(leader, one, "joint")
    if (length(one[["ids"]])) one$ids <- leader[["ids"]]
    one
  })
}

# Each estimate's replicate_ses, from an entry of `draws_of()` to numbers beside its replicates.
with_errors_in_step <- function(objects) {
  lapply(objects, function(one) {
    errors <- one[["replicate_ses"]]
    if (!is.null(errors)) one$replicate_ses <- following(one, errors, "replicate_ses")
    one
  })
}
