# A call's suggested tiers, what is remembered by default (nothing, where
# `default` is absent), and other choices that are accepted or refused.

a file:
  kind: path
  value: /notes/a.md
  tiers: [["s:a:/notes/a.md"], ["s:a:/notes/*"], ["s:a:*"], ["s:*:*"]]
  words:
    - a on /notes/a.md only
    - a on anything under /notes/. It still asks about a call that touches credentials or changes the settings or hooks of git or an agent
    - a, with any arguments
    - every action of s, with any arguments
  default: ["s:a:/notes/a.md"]
  accepted: [["s:a:/notes/*.md"], ["s:*:/notes/*"]]
  refused: [["s:a:/other/*"], ["*:*:*"], ["*:a:/notes/a.md"], ["s:a:/notes/*", "s:delete:*"]]
several files:
  scope: {v: path}
  params: '{"v": ["/a/b/c", "/a/d", "/e/f"]}'
  tiers: [["s:a:/a/b/c", "s:a:/a/d", "s:a:/e/f"], ["s:a:/a/*", "s:a:/e/*"], ["s:a:*"], ["s:*:*"]]
  default: ["s:a:/a/b/c", "s:a:/a/d", "s:a:/e/f"]
  refused: [["s:a:/a/*"]]
stars in the data stay literal:
  kind: path
  value: /*/*
  tiers: [['s:a:/\*/\*'], ['s:a:/\*/*'], ["s:a:*"], ["s:*:*"]]
  default: ['s:a:/\*/\*']
a host:
  kind: host
  value: api.example.com
  tiers: [["s:a:api.example.com"], ["s:a:*.example.com"], ["s:a:*"], ["s:*:*"]]
  default: ["s:a:api.example.com"]
a public suffix or a part of an address is not a domain:
  scope: {v: host}
  params: '{"v": ["example.co.uk", "192.0.2.1"]}'
  tiers: [["s:a:example.co.uk", "s:a:192.0.2.1"], ["s:a:*"], ["s:*:*"]]
  default: ["s:a:example.co.uk", "s:a:192.0.2.1"]
a recipient:
  kind: email
  value: ann@x.org
  tiers: [["s:a:ann@x.org"], ["s:a:*@x.org"], ["s:a:*"], ["s:*:*"]]
  default: ["s:a:ann@x.org"]
a shell line:
  kind: command
  value: git log >/notes/a 2>/dev/null
  tiers:
    - ["s:a:git log", "s:a:> /notes/a", "s:a:> /dev/null"]
    - ["s:a:git log *", "s:a:> /notes/*", "s:a:> /dev/null"]
    - ["s:a:*"]
    - ["s:*:*"]
  default: ["s:a:git log", "s:a:> /notes/a", "s:a:> /dev/null"]
no value:
  {params: "{}", tiers: [["s:a:*"], ["s:*:*"]], default: ["s:a:*"], refused: [["s:a:x"]]}
an opaque value is never widened unasked:
  {kind: path, value: a.md, tiers: [["s:a:*"], ["s:*:*"]], refused: [["s:a:a.md"]]}
a redacted value is neither offered nor widened unasked:
  {kind: path, value: /notes/a, secret: [v], tiers: [["s:a:*"], ["s:*:*"]]}
