# Bootstrap a mean, and ask bootdiag about it. This example has not been run in Julia.
using HTTP, JSON3, Random, Statistics

data = randexp(30)
replicates = [mean(rand(data, length(data))) for _ in 1:999]

url = get(ENV, "BOOTDIAG_URL", "http://127.0.0.1:8000")
headers = ["Authorization" => "Bearer " * get(ENV, "BOOTDIAG_TOKEN", "")]
request = (paper_id = "example-julia", estimate = mean(data), replicates = replicates)
response = HTTP.post("$url/v1/diagnostics", headers, JSON3.write(request; allow_inf = true))
answer = JSON3.read(response.body)
println(answer.result.objects[1].recommendation.summary)
println(answer.report_url)
