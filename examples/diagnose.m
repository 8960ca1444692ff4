% Bootstrap a mean and a maximum in MATLAB or Octave, and ask bootdiag about both.
data = -log(rand(30, 1));
samples = data(randi(30, 30, 1999));

request.paper_id = 'example-matlab';
request.name = {'mean', 'maximum'};
request.estimate = [mean(data), max(data)];
request.replicates = [mean(samples); max(samples)]';  % a column for each, as bootstrp gives
body = jsonencode(request);

url = getenv('BOOTDIAG_URL');
if isempty(url), url = 'http://127.0.0.1:8000'; end
url = [url '/v1/diagnostics'];
key = ['Bearer ' getenv('BOOTDIAG_TOKEN')];

if ~exist('OCTAVE_VERSION', 'builtin')
    options = weboptions('MediaType', 'application/json', 'ContentType', 'text', ...
        'HeaderFields', {'Authorization', key}, 'Timeout', 60);
    text = webwrite(url, body, options);
else  % Octave's webwrite sends only forms
    file = tempname();
    handle = fopen(file, 'w'); fwrite(handle, body); fclose(handle);
    [status, text] = system(sprintf( ...
        'curl -sS --fail-with-body -H "Authorization: %s" --data-binary "@%s" "%s"', key, file, url));
    delete(file);
    if status ~= 0, error('%s', text); end
end

answer = jsondecode(text);
objects = answer.result.objects;
if ~iscell(objects), objects = num2cell(objects); end  % it is a cell if any was refused
for i = 1:numel(objects)
    found = objects{i};
    if isempty(found.error), said = found.verdict.summary; else, said = found.error.message; end
    fprintf('%s: %s\n\n', found.name, said);
end
disp(answer.report_url);
