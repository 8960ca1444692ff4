colours <- c(replicates = "grey15", default = "#B2182B", closest = "#2166AC")

plot.bootdiag <- function(x, y = NULL, type = NULL, ...) {
  everyone <- stats::setNames(as.list(seq_along(x[["objects"]])), terms_of(x[["objects"]]))
  if (!length(everyone)) refuse("x", "There are no estimates to plot.")
  at <- unlist(chosen(everyone, y))
  has_draws <- length(at) == 1 && !is.null(x[["draws"]][[at]])
  type <- type %||% if (has_draws) "density" else if (is.null(x[["joint"]])) "intervals" else "bands"
  types <- c("intervals", if (has_draws) c("density", "pp"), if (!is.null(x[["joint"]])) "bands")
  if (length(type) != 1 || !type %in% types) {
    refuse(
      "type", "Choose from: ", paste(types, collapse = ", "), ". The density and pp plots need one ",
      "estimate, as in plot(x, 1), and its ordinary bootstrap draws. The bands need joint = TRUE."
    )
  }
  objects <- x[["objects"]][at]
  if (all(is.na(word(objects, "verdict", "action")))) refuse("y", objects[[1]]$error$message)
  switch(type,
    intervals = plot_intervals(objects, ...),
    bands = plot_bands(objects, x[["joint"]]$bands[at], ...),
    density = plot_density(objects[[1]], Filter(is.finite, x[["draws"]][[at]]), ...),
    pp = plot_pp(objects[[1]], Filter(is.finite, x[["draws"]][[at]]), ...)
  )
  invisible(x)
}

# The user's arguments, such as main or xlim, win over ours.
draw <- function(plotter, ours, ...) do.call(plotter, utils::modifyList(ours, list(...)))

legend_above <- function(words, ...) {
  graphics::legend(
    "bottom", legend = words, ..., inset = 1, xpd = NA, horiz = TRUE, bty = "n", cex = 0.85,
    text.width = if (getRversion() >= "4.2") NA
  )
}

normals_of <- function(one) {
  normals <- list(default = one[["default_normal"]], closest = one[["closest_normal"]])
  Filter(Negate(is.null), normals)
}

legend_of_normals <- function(normals) {
  words <- c(default = "Estimate and s.e.", closest = "Closest normal")[names(normals)]
  lines <- c(default = 2, closest = 1)[names(normals)]
  words <- sprintf("%s (SK %.2f)  ", words, figure(normals, "sk"))
  legend_above(words, col = colours[names(normals)], lty = lines, lwd = 2)
  lines
}

# A few wild draws would squash the rest into one bar, so the axis leaves them out.
plot_density <- function(one, draws, ...) {
  normals <- normals_of(one)
  bulk <- stats::quantile(draws, c(0.005, 0.25, 0.75, 0.995), names = FALSE)
  reach <- if (bulk[3] > bulk[2]) 5 * (bulk[3] - bulk[2]) else Inf
  limits <- range(max(bulk[1], bulk[2] - reach), min(bulk[4], bulk[3] + reach), one[["estimate"]])
  limits <- limits + c(-1, 1) * 0.15 * if (diff(limits) > 0) diff(limits) else normals[[1]]$sd
  bars <- min(50, ceiling(2 * sqrt(length(draws))))
  edges <- seq(limits[1], limits[2], length.out = bars + 1)
  counts <- tabulate(findInterval(draws, edges), bars)
  heights <- counts / length(draws) / diff(edges)
  grid <- seq(limits[1], limits[2], length.out = 400)
  curves <- lapply(normals, function(normal) stats::dnorm(grid, normal$mean, normal$sd))
  off <- length(draws) - sum(counts)
  draw(graphics::plot, list(
    x = limits, y = c(0, max(heights, unlist(curves))), type = "n", bty = "l", ylab = "Density",
    xlab = paste0("Replicates", if (off) paste0(" (", off, " off the axis)")),
    main = titles_of(list(one))
  ), ...)
  graphics::rect(edges[-(bars + 1)], 0, edges[-1], heights, col = "grey85", border = "white")
  lines <- legend_of_normals(normals)
  for (name in names(curves)) {
    graphics::lines(grid, curves[[name]], col = colours[name], lty = lines[name], lwd = 2)
  }
}

plot_pp <- function(one, draws, ...) {
  normals <- normals_of(one)
  draw(graphics::plot, list(
    x = 0:1, y = 0:1, type = "l", col = "grey60", bty = "l", main = titles_of(list(one)),
    xlab = "Probability under the normal", ylab = "Share of the replicates"
  ), ...)
  lines <- legend_of_normals(normals)
  for (name in names(normals)) {
    under <- stats::pnorm(sort(draws), normals[[name]]$mean, normals[[name]]$sd)
    graphics::lines(
      c(0, under, 1), c(0, seq_along(draws) / length(draws), 1),
      type = "s", col = colours[name], lty = lines[name], lwd = 2
    )
  }
}

# In standard errors every normal interval is the same, so one axis serves estimates of any size.
plot_intervals <- function(objects, ...) {
  shape <- is.na(figure(objects, "default_normal", "mean"))
  normal <- function(part) {
    ifelse(shape, figure(objects, "closest_normal", part), figure(objects, "default_normal", part))
  }
  scaled <- function(interval, end) {
    (figure(objects, "intervals", interval, end) - normal("mean")) / normal("sd")
  }
  kind <- if (all(shape)) "closest_normal" else "normal"
  ends <- lapply(c(kind, "percentile"), function(i) cbind(scaled(i, "lower"), scaled(i, "upper")))
  titles <- strtrim(titles_of(objects), 30)
  actions <- actions_of(objects)
  widths <- vapply(list(titles, actions), function(x) max(graphics::strwidth(x, "inches")), 0)
  before <- graphics::par(mai = replace(graphics::par("mai"), c(2, 4), widths + 0.35))
  on.exit(graphics::par(before))
  rows <- rev(seq_along(objects))
  limits <- pmin(pmax(range(ends, 0, finite = TRUE), -8), 8) # a wild one runs off the axis
  draw(graphics::plot, list(
    x = limits, y = range(rows) + c(-0.5, 0.5), type = "n", yaxt = "n",
    bty = "n", ylab = "",
    xlab = if (all(shape)) "Closest normal's s.d. from its mean" else "Standard errors from the estimate"
  ), ...)
  graphics::abline(v = 0, col = "grey80")
  styles <- colours[c("default", "replicates")]
  for (i in 1:2) {
    height <- rows + c(0.14, -0.14)[i]
    graphics::segments(ends[[i]][, 1], height, ends[[i]][, 2], height, styles[i], 3 - i, lwd = i)
  }
  room <- graphics::par("pin")[2] / length(rows) / graphics::par("csi")
  size <- graphics::par("cex") * min(1, room)
  graphics::mtext(titles, 2, 0.5, at = rows, las = 1, cex = size)
  graphics::mtext(actions, 4, 0.5, at = rows, las = 1, cex = size, font = 1 + (actions != "keep"))
  legend_above(c("Normal interval  ", "Percentile interval"), col = styles, lty = 2:1, lwd = 1:2)
}

plot_bands <- function(objects, bands, ...) {
  at <- seq_along(objects)
  ends <- function(from, ...) cbind(figure(from, ..., "lower"), figure(from, ..., "upper"))
  normal <- ends(bands, "normal")
  percentile <- ends(bands, "percentile")
  pointwise <- ends(objects, "intervals", "normal")
  draw(graphics::plot, list(
    x = range(at) + c(-0.5, 0.5), y = range(normal, percentile, pointwise, finite = TRUE),
    type = "n", xaxt = "n", bty = "l", xlab = "", ylab = "Estimate"
  ), ...)
  graphics::axis(1, at, titles_of(objects))
  graphics::rect(at - 0.22, normal[, 1], at + 0.22, normal[, 2], col = "grey85", border = NA)
  graphics::segments(at - 0.22, percentile, at + 0.22, percentile, colours["closest"], lwd = 2)
  graphics::segments(at, pointwise[, 1], at, pointwise[, 2], colours["replicates"])
  graphics::segments(at - 0.5, figure(objects, "null"), at + 0.5, col = "grey50", lty = 3)
  graphics::points(at, figure(objects, "estimate"), pch = 19)
  legend_above(
    c("Pointwise  ", "Joint, normal  ", "Joint, percentile"),
    col = c(colours["replicates"], "grey85", colours["closest"]), lwd = c(1, 9, 2)
  )
}
