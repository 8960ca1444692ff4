\name{lookup}
\alias{lookup}
\title{Find a paper's stored diagnoses}
\description{Fetches every diagnosed estimate that a server holds for a paper, newest first.}
\usage{
lookup(paper_id, round = NULL, url = Sys.getenv("BOOTDIAG_URL"),
       token = Sys.getenv("BOOTDIAG_TOKEN"))
}
\arguments{
  \item{paper_id}{A manuscript number or a DOI.}
  \item{round}{A round of review. By default, all of them.}
  \item{url, token}{The server's address, and the key for it if it needs one.}
}
\value{
  An object of class \code{bootdiag}, as from \code{\link{diagnose}}, but with no draws and no joint
  results. For an unknown paper it has no estimates.
}
\examples{
\dontrun{
as.data.frame(lookup("AER-2021-0121"))
}
}
