# See derive-scope.yaml for the fields. The user's home is /home/ann, /shortcut
# links to /notes, /notes/out to /etc/private, and /loop cannot be followed.

a path is cleaned:
  kind: path
  value: /notes/d/a
  also: [/notes/d/a/, //notes/./d//a, /x/../notes/d/a, /../notes/d/a]
  keys: [/notes/d/a]
  covered: [/notes/*, "*/a"]
  undenied: [/notes/e/*]
dots cannot leave a folder unseen:
  {kind: path, value: /notes/../etc/a, keys: [/etc/a], uncovered: [/notes/*], denied: [/etc/*]}
a longer name is another folder:
  {kind: path, value: /notes-old/a, uncovered: [/notes/*], undenied: [/notes/*]}
a tilde is the user's home:
  {kind: path, value: "~", also: [~/, ~/a/..], keys: [/home/ann]}
a relative path starts from a known base:
  {kind: path, base: /notes, value: a, also: [./a, ../notes/a], keys: [/notes/a]}
a relative path with no base is opaque:
  {kind: path, guesses: [/notes], value: a, also: [../a, ""], keys: ["?"], uncovered: [a, "*a", /*], doubted: [/etc/*]}
a relative path is refused only from the folder that the upstream runs in:
  {kind: path, guesses: [/srv, /notes], value: a, denied: [/srv/*], doubted: [/notes/*]}
a word that may be no path is sought only there:
  {scope: {}, guesses: [/srv, /notes], params: '{"sort": "name"}', doubted: [/srv/*], undenied: [/notes/*]}
a path that can be read two ways is opaque:
  kind: path
  base: /notes
  value: ~bob/a
  also: ["file:///etc/a", " /etc/a", "/etc/a\0/../../notes/a", '/notes/..\etc', /notes/out/../a, /loop/a]
  keys: ["?"]
a link is followed, and denied under either name:
  {kind: path, value: /notes/out/a, keys: [/etc/private/a], uncovered: [/notes/*], denied: [/etc/*, /notes/out/*]}
our links mean nothing to a remote upstream:
  {kind: path, remote: true, value: /notes/out/a, keys: [/notes/out/a]}
our home means nothing to a remote upstream:
  {kind: path, remote: true, value: ~/a, keys: ["?"]}
another case or composition is denied but not allowed:
  {kind: path, value: /CAFÉ/a, also: ["/cafe\u0301/a"], uncovered: [/café/*], denied: [/café/*]}
denying what is in a folder protects the folder:
  {kind: path, value: /secret/, uncovered: [/secret/*], denied: [/secret/*]}
