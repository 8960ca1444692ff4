#!/bin/sh
# Upload a file of replicates with curl: sh diagnose.sh FILE ESTIMATE
curl --silent --show-error --fail-with-body \
    --header "Authorization: Bearer $BOOTDIAG_TOKEN" \
    --form "replicates=@$1" --form "estimate=$2" --form paper_id=example-curl \
    "${BOOTDIAG_URL:-http://127.0.0.1:8000}/v1/diagnostics/files"
