\name{diagnose}
\alias{diagnose}
\title{Check estimates against their bootstrap replicates}
\description{
  Says for each estimate whether it and its standard error describe the replicates, whether the
  conclusion depends on that, and what to report instead.
}
\usage{
diagnose(x, estimate = NULL, se = NULL, ..., index = NULL, replicate_ses = NULL,
         joint = FALSE, shape_only = FALSE, paper_id = NULL,
         url = Sys.getenv("BOOTDIAG_URL"), token = Sys.getenv("BOOTDIAG_TOKEN"))
}
\arguments{
  \item{x}{The draws: a result of \code{boot}, \code{tsboot}, \code{censboot} or \code{bootMer}; a
    result of \code{rsample::bootstraps} with a column of results; a vector; a matrix, whose longer
    side is the draws unless the number of estimates says otherwise; a data frame with a column for
    each estimate, or with the columns \code{id}, \code{term} and \code{estimate}; a list with a named
    vector, a tidy table or a fit for each draw; or a list of any of these.}
  \item{estimate}{The estimates from the original sample, unless \code{x} holds them: a vector such
    as \code{coef(fit)}, or a table with \code{term}, \code{estimate} and perhaps \code{std.error},
    as from \code{broom::tidy(fit)}, or \code{coef(summary(fit))}. A fit itself gives its coefficients
    alone. Values with names are matched by name, and others by position.}
  \item{se}{Their standard errors, matched likewise. By default, each is the standard deviation of
    its replicates.}
  \item{\dots}{Other fields of the service's request. For all the estimates: \code{level},
    \code{threshold}, \code{total_variation} and \code{round}. With one value, or one for each
    estimate: \code{null}, \code{label}, \code{exhibit}, \code{acceleration}, and \code{draw_type}
    with \code{sample_size} and \code{resample_size}. For the BCa interval, \code{jackknife} takes
    the leave-one-out estimates, laid out as the draws are.}
  \item{index}{The estimates to keep, by name or by position.}
  \item{replicate_ses}{Each replicate's own standard error, laid out as the draws are. It adds the
    studentized interval. Give \code{se} by the same formula. For tidy tables, name their column, such
    as \code{"std.error"}: its \code{Apparent} row is then the \code{se}.}
  \item{joint}{Whether to add bands and Romano-Wolf P values that hold for all the estimates at
    once. The draws must come from the same bootstrap samples.}
  \item{shape_only}{Whether to check, without the estimates, only whether any normal fits.}
  \item{paper_id}{A manuscript number or a DOI, by which \code{\link{lookup}} finds the result.}
  \item{url}{The address of a server. If it is empty, the \command{bootdiag} command runs on this
    machine, and nothing is sent or stored.}
  \item{token}{The key for that server, if it needs one.}
}
\details{
  Only the draws, the estimates and their names are sent, with every digit. The data and the
  functions in \code{x} are not. A request to a busy or absent server is repeated up to
  \code{getOption("bootdiag.retries", 6)} times, and is stored once.

  The command is sought on the \env{PATH} and in \file{~/.local/bin}. To name another, set the option
  \code{bootdiag.command} or the variable \env{BOOTDIAG_COMMAND}.
}
\value{
  An object of class \code{bootdiag}, with \link[=print.bootdiag]{methods}. It is a list with the
  names of the service's JSON: \code{objects} has an entry for each estimate, and \code{joint} the
  joint results. From a server it also has \code{id} and \code{report_url}.
}
\section{Errors}{
  Every error inherits from \code{bootdiag_error}, and from one of these:
  \describe{
    \item{\code{bootdiag_input_error}}{The input can't be used. Its \code{field} says where.}
    \item{\code{bootdiag_setup_error}}{The command is missing or fails, or a setting is wrong.}
    \item{\code{bootdiag_connection_error}}{The server does not answer.}
    \item{\code{bootdiag_service_error}}{The server refuses, with the HTTP \code{status}, or fails.}
  }
  Where only some estimates can't be diagnosed, there is no error: their rows say why.
}
\references{Andrews and Shapiro, \dQuote{Bootstrap Diagnostics for Irregular Estimators}.}
\examples{
if (nzchar(Sys.which("bootdiag")) && requireNamespace("boot")) {
  ratio <- function(d, i) c(ratio = mean(d$x[i]) / mean(d$u[i]), mean = mean(d$x[i]))
  found <- diagnose(boot::boot(boot::city, ratio, R = 1999), null = c(ratio = 1), url = "")
  print(found)
  plot(found, "ratio")
}
}
