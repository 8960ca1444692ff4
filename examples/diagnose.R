# Send a boot object's replicates to bootdiag. Needs boot, httr and jsonlite.
library(boot)
set.seed(1)
b <- boot(bigcity, function(d, i) mean(d$x[i]) / mean(d$u[i]), R = 999)

request <- list(paper_id = "example-r", estimate = b$t0, replicates = b$t)
response <- httr::POST(
  paste0(Sys.getenv("BOOTDIAG_URL", "http://127.0.0.1:8000"), "/v1/diagnostics"),
  httr::add_headers(Authorization = paste("Bearer", Sys.getenv("BOOTDIAG_TOKEN"))),
  body = jsonlite::toJSON(request, digits = NA) # by default, toJSON rounds to 4 decimals
)
answer <- jsonlite::parse_json(httr::content(response, "text", encoding = "UTF-8"))
if (httr::http_error(response)) stop(answer$detail)
cat(answer$result$objects[[1]]$recommendation$summary, answer$report_url, sep = "\n")
