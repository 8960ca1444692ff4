#!/bin/sh
# Upload a file of replicates with curl, and print each estimate's verdict with jq:
#   sh diagnose.sh FILE [ESTIMATE...]
set -eu
file=$1
shift
for estimate; do set -- "$@" --form-string "estimate=$estimate"; shift; done

answer=$(curl --silent --show-error --fail-with-body \
    --header "Authorization: Bearer ${BOOTDIAG_TOKEN:-}" \
    --form "replicates=@\"$file\"" --form paper_id=example-curl "$@" \
    "${BOOTDIAG_URL:-http://127.0.0.1:8000}/v1/diagnostics/files") || { echo "$answer" >&2; exit 1; }
printf '%s' "$answer" | jq --raw-output '
    (.result.objects[]? | "\(.name // "Estimate"): \(.verdict.summary // .error.message)\n"),
    .report_url'
