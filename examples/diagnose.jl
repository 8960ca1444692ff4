# Bootstrap a mean and a maximum, and ask bootdiag about both, with Julia's standard library alone.
using Downloads, Random, Statistics

data = randexp(30)
samples = [rand(data, length(data)) for _ in 1:1999]
statistics = ["mean" => mean, "maximum" => maximum]

# Julia prints every digit of a Float64, and bootdiag reads NaN and Inf in quotes.
json(x::Real) = isfinite(x) ? string(Float64(x)) : "\"$x\""
json(x::AbstractString) = "\"" * replace(x, r"([\"\\])" => s"\\\1") * "\""
json(x::AbstractVector) = "[" * join(map(json, x), ",") * "]"
json(x::NamedTuple) = "{" * join(("\"$k\":" * json(v) for (k, v) in pairs(x)), ",") * "}"
objects = [(name = name, estimate = f(data), replicates = f.(samples)) for (name, f) in statistics]

output = IOBuffer()
response = Downloads.request(
    get(ENV, "BOOTDIAG_URL", "http://127.0.0.1:8000") * "/v1/diagnostics";
    method = "POST",
    headers = ["Authorization" => "Bearer " * get(ENV, "BOOTDIAG_TOKEN", "")],
    input = IOBuffer(json((paper_id = "example-julia", objects = objects))),
    output = output,
)
answer = String(take!(output))

# The standard library reads no JSON, so this picks out texts. JSON.jl gives every figure.
texts(before) = [
    replace(found[1], r"\\(.)" => s"\1")
    for found in eachmatch(Regex(before * raw"\"((?:[^\"\\]|\\.)*)\""), answer)
]
response.status < 300 || error(join(texts("\"detail\":")))
# Each estimate has either an error or a recommendation, whose summary is the verdict's.
said = texts(raw"(?:\"recommendation\":\{[^{}]*?\"summary\"|\"error\":\{[^{}]*?\"message\"):")
for ((name, _), summary) in zip(statistics, said)
    println(name, ": ", summary, "\n")
end
println(only(texts("\"report_url\":")))
