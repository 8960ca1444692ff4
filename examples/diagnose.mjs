// Bootstrap a mean and a maximum, and ask bootdiag about both. Needs Node 18 or later.
const data = Array.from({ length: 30 }, () => -Math.log(1 - Math.random()));
const resample = () => data.map(() => data[Math.floor(Math.random() * data.length)]);
const samples = Array.from({ length: 1999 }, resample);
const statistics = {
  mean: (values) => values.reduce((sum, value) => sum + value) / values.length,
  maximum: (values) => Math.max(...values),
};
const objects = Object.entries(statistics).map(([name, of]) => (
  { name, estimate: of(data), replicates: samples.map(of) }
));

const { BOOTDIAG_URL = "http://127.0.0.1:8000", BOOTDIAG_TOKEN = "" } = process.env;
const response = await fetch(`${BOOTDIAG_URL}/v1/diagnostics`, {
  method: "POST",
  headers: { Authorization: `Bearer ${BOOTDIAG_TOKEN}` },
  body: JSON.stringify({ paper_id: "example-javascript", objects }),
});
const answer = await response.json();
if (!response.ok) throw new Error(answer.detail);
for (const { name, verdict, error } of answer.result?.objects ?? []) {
  console.log(`${name}: ${verdict?.summary ?? error.message}\n`);
}
console.log(answer.report_url);
