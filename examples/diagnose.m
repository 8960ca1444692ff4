% Bootstrap a mean in MATLAB or Octave, and send the saved replicates to bootdiag with curl.
data = -log(rand(30, 1));
estimate = mean(data);
replicates = mean(data(randi(30, 30, 999)))';

file = [tempname() '.mat'];
save(file, 'replicates', 'estimate', '-v7'); % bootdiag finds both by these names
url = getenv('BOOTDIAG_URL');
if isempty(url), url = 'http://127.0.0.1:8000'; end
[status, text] = system(sprintf( ...
    'curl -sS --fail-with-body -H "Authorization: Bearer %s" -F "replicates=@%s" -F paper_id=example-matlab %s/v1/diagnostics/files', ...
    getenv('BOOTDIAG_TOKEN'), file, url));
delete(file);
if status ~= 0, error('%s', text); end
answer = jsondecode(text);
disp(answer.result.objects(1).recommendation.summary);
disp(answer.report_url);
