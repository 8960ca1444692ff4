// Bootstrap a mean, and ask bootdiag about it. Needs Node 18 or later.
const data = Array.from({ length: 30 }, () => -Math.log(1 - Math.random()));
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const resample = () => data.map(() => data[Math.floor(Math.random() * data.length)]);
const replicates = Array.from({ length: 999 }, () => mean(resample()));

const { BOOTDIAG_URL = "http://127.0.0.1:8000", BOOTDIAG_TOKEN = "" } = process.env;
const response = await fetch(`${BOOTDIAG_URL}/v1/diagnostics`, {
  method: "POST",
  headers: { Authorization: `Bearer ${BOOTDIAG_TOKEN}` },
  body: JSON.stringify({ paper_id: "example-javascript", estimate: mean(data), replicates }),
});
const answer = await response.json();
if (!response.ok) throw new Error(answer.detail);
console.log(answer.result.objects[0].recommendation.summary);
console.log(answer.report_url);
