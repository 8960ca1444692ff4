\name{bootdiag-methods}
\alias{print.bootdiag}
\alias{plot.bootdiag}
\alias{as.data.frame.bootdiag}
\alias{tidy.bootdiag}
\alias{summary.bootdiag}
\alias{confint.bootdiag}
\title{Print, plot or tabulate diagnoses}
\description{Methods for the results of \code{\link{diagnose}} and \code{\link{lookup}}.}
\usage{
\method{print}{bootdiag}(x, all = FALSE, digits = 3, ...)
\method{plot}{bootdiag}(x, y = NULL, type = NULL, ...)
\method{as.data.frame}{bootdiag}(x, row.names = NULL, optional = FALSE, ...)
\method{tidy}{bootdiag}(x, interval = NULL, ...)
\method{summary}{bootdiag}(object, ...)
\method{confint}{bootdiag}(object, parm = NULL, level = NULL, interval = NULL, ...)
}
\arguments{
  \item{x, object}{A result.}
  \item{parm}{The estimates, by name or by position. By default, all.}
  \item{level}{If given, it must be the level of the diagnosis.}
  \item{all}{Whether to give the reasons for every verdict too.}
  \item{digits}{How many digits of each standard error to show.}
  \item{y}{The estimates to plot, by name or by position. By default, all.}
  \item{type}{\code{"density"} or \code{"pp"} for one estimate's replicates beside the normals,
    \code{"intervals"} for any number, or \code{"bands"} after \code{joint = TRUE}. By default, the
    one that fits.}
  \item{interval}{The interval to tidy, such as \code{"percentile"}, \code{"studentized"} or
    \code{"joint_normal"}. By default, the one that each verdict advises.}
  \item{row.names, optional}{As for \code{\link{as.data.frame}}.}
  \item{\dots}{For \code{plot}, graphical parameters such as \code{main}. For \code{summary},
    \code{interval}. Otherwise unused.}
}
\value{
  \code{as.data.frame} has a row for each estimate, with \code{term}, \code{estimate}, \code{se};
  the verdict's \code{action} (\code{keep}, \code{revise}, \code{draw_more} or \code{check_input}),
  \code{fit} and \code{conclusion}; the distance \code{sk} from the normal that readers picture; the
  closest normal; and each interval's ends and P value. An estimate that could not be diagnosed has
  \code{NA}, and the reason under \code{error}.

  \code{tidy}, whose generic comes with \pkg{generics} or \pkg{broom}, has broom's names:
  \code{std.error}, \code{conf.low}, \code{conf.high} and \code{p.value}. \code{summary} is the same
  table, and \code{confint} is the matrix of its intervals.

  In the tables, a P value that is smaller than the replicates can resolve is given as that bound.
  \code{print} and \code{plot} return \code{x} invisibly.
}
