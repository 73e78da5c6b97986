# Each case is a call to s:a, with `params`, or with one `value` of a `kind` and
# `also` others that must give the same result. `keys` lists the args that it
# derives, with "?" for one that cannot be normalised. `covered` and `uncovered`
# are args of allow rules; `denied`, `doubted` and `undenied`, of deny rules that
# refuse it, hold it for a person, and let it be.

a scope names the parameters, and a list gives a key per element:
  scope: {files: path, branch: text}
  params: '{"files": ["/a", "/b", "/a/"], "branch": "main", "path": "/ignored"}'
  keys: [main, /a, /b]
with no scope the usual names serve:
  declared: [path, paths, file_path, source, destination, url, command, to, cc, bcc, repo, body]
  params: >-
    {"bcc": "b@X.org", "body": "hi", "cc": ["c@X.org"], "command": "ls  -l", "destination": "/d/", "file_path": "/f/",
    "path": "/p/", "paths": ["/q/"], "repo": "Org/Repo", "source": "/s/", "to": "t@X.org", "url": "https://X.org/a"}
  keys: [b@x.org, c@x.org, ls -l, /d, /f, /p, /q, Org/Repo, /s, t@x.org, x.org]
with nothing to infer the key is the action:
  {declared: [body], params: '{"body": "hi"}', keys: ["*"], uncovered: [hi, '\*', "*i"], undenied: [hi]}
with no value the key is the action:
  {scope: {a: path, b: path, c: email, d: path}, params: '{"a": null, "b": [], "c": ""}', keys: ["*"]}
an empty scope infers nothing:
  {scope: {}, declared: [path], params: '{"path": "/a"}', keys: ["*"]}
a parameter outside the schema cannot fit a call under a narrow rule:
  {declared: [sql], params: '{"sql": "drop", "path": "/notes/a"}', uncovered: [/notes/*], denied: [/notes/*]}
a name in another case cannot smuggle a value:
  scope: {path: path}
  params: '{"path": "/notes/a", "PATH": "/etc/a"}'
  uncovered: [/notes/*]
  denied: [/etc/*]
numbers and booleans are text as written:
  {scope: {v: text}, params: '{"v": [9007199254740993, 1.0, true]}', keys: ["9007199254740993", "1.0", "true"]}
a value of the wrong shape is opaque:
  scope: {a: path, b: path, c: text}
  params: '{"a": 7, "b": [["/notes/a"]], "c": {"x": "/notes/a"}}'
  keys: ["?", "?", "?"]
  uncovered: ["*/notes/*"]
  doubted: [/etc/*]
a star in the data is literal:
  {kind: text, value: "a*", keys: ['a\*'], covered: ['a\*', "a*"], uncovered: [ab], undenied: [ab]}
a lone star in the data is not the whole action:
  {kind: text, value: "*", keys: ['\*'], undenied: [x]}
colons and backslashes in the data are literal:
  {kind: text, value: 'a:b\', keys: ['a:b\\'], covered: ["a:*", 'a\:b\\'], uncovered: ["b*"]}
text that is a URL is denied by its host, but not allowed by it:
  {kind: text, value: "https://Git.example/a", keys: ["https://Git.example/a"], uncovered: [git.example], denied: [git.example]}
a redacted value is matched but not shown:
  {kind: text, value: hunter2, secret: [v], keys: ["*"], covered: [hunter*], uncovered: [x], denied: [hunter2], undenied: [x]}
a redacted value stays hidden when another parameter repeats it:
  {scope: {a: text, b: text}, secret: [b], params: '{"a": "hunter2", "b": "hunter2"}', keys: ["*"]}
