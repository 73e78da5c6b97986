# See derive-scope.yaml for the fields, and derive-paths.yaml for the links.

spacing and quoting do not change a key:
  kind: command
  value: git status
  also: [" git   status ", "'git' \"status\"", 'g\it st""atus', "git status # note", "gi\\\nt \"sta\\\ntus\"", git status 2>&1]
  keys: [git status]
one argument is not two:
  {kind: command, value: 'rm "a b"', also: ['rm a\ b'], keys: ["rm 'a b'"], uncovered: [rm a b]}
a quoted separator is only text:
  {kind: command, value: "echo 'a; rm x'", covered: [echo *], undenied: [rm *]}
each command gives a key:
  kind: command
  value: ls; rm x
  also: [ls && rm x, ls || rm x, ls | rm x, ls & rm x, "ls\nrm x", "(ls; { rm x; })", if ls; then rm x; fi, while ls; do rm x; done]
  keys: [ls, rm x]
a substitution gives a key:
  kind: command
  value: echo $(rm x)
  also:
    - echo `rm x`
    - echo "a$(rm x)"
    - echo <(rm x)
    - echo ${A:-$(rm x)}
    - echo a <<< $(rm x)
    - "echo a <<END\n$(rm x)\nEND"
  uncovered: [echo *]
  denied: [rm x]
  undenied: [curl *]
arithmetic on what a command prints is opaque:
  {kind: command, value: echo $((1 + $(rm x))), uncovered: [echo *], denied: [rm x], doubted: [curl *]}
a quoted here-document runs nothing:
  {kind: command, value: "cat <<'END'\n$(rm x)\nEND", covered: [cat *], undenied: [rm *]}
a command with input is not the same as without:
  kind: command
  value: "python3 - <<END\nprint(1)\nEND"
  also: [python3 - <<< 1, "{ python3 -; } <<< 1", "python3 - <<END\nEND"]
  uncovered: [python3 -]
  denied: [python3 -]
a shell's input is a line of its own:
  kind: command
  value: "bash <<'END'\nrm x\nEND"
  also: [bash <<< 'rm x', "sudo sh -s a <<-END\n\trm x\n\tEND", bash /dev/stdin <<< 'rm x', . /dev/stdin <<< 'rm x']
  uncovered: [bash *, sudo *, ". *"]
  denied: [rm x]
  undenied: [curl *]
a shell whose input is not known is opaque:
  kind: command
  value: echo rm x | sh
  also:
    - echo rm x | sudo bash -o errexit
    - echo rm x | (bash -)
    - echo rm x | sh -c sh
    - echo rm x > >(sh)
    - "{ sh; } <<< 'rm x'"
    - bash <<< $X
    - "bash <<END\nr\\m x\nEND"
  doubted: [rm x, curl *]
a shell that does not run its input is not:
  kind: command
  value: bash --version | head -1
  also: [ls | bash -x /notes/count.sh, ls | sh -c wc, ls | xargs grep a ., bash /notes/a.sh <<< 'rm x', sh]
  undenied: [rm *]
a file that is written gives a key:
  kind: command
  value: ls > /notes/a
  also: [ls >>/notes/a, ls 2>/notes/a, ls &>/notes/a, ls >&/notes/a, ls >|/notes/a, ls <>/notes/a, ls >/shortcut/x/../a, "{ ls; } >/notes/a"]
  keys: [ls, "> /notes/a"]
  uncovered: [ls*]
  denied: [/notes/*, "> /notes/*"]
a file that is read gives a key:
  {kind: command, value: wc < ~/a, keys: [wc, "< /home/ann/a"]}
a device is named as written:
  {kind: command, value: ls 2>/dev/null, keys: [ls, "> /dev/null"]}
a redirection to an unknown place is opaque:
  kind: command
  base: /notes
  value: ls > $F
  also: [ls > /notes/*, ls > /notes/gate/../../dev/null]
  keys: [ls, "?"]
  undenied: [rm *]
a relative redirection starts from the folder that the line is in:
  {kind: command, base: /notes, value: ls > a, keys: [ls, "> /notes/a"]}
a relative redirection is opaque where that is not known:
  {kind: command, value: ls > a, also: [ls > "~/a", ls >&1-2], keys: [ls, "?"], undenied: [rm *], doubted: [/notes/*]}
a program that looks like an assignment is opaque:
  {kind: command, value: "'A=b' x", keys: ["?"]}
a line that does not parse, or has an unknown program, is opaque:
  kind: command
  value: git 'status
  also: [git status &&, "git status\rrm x", $CMD x, /bin/r? x, "$'\\x72m' x", "# nothing"]
  keys: ["?"]
  uncovered: [git *]
  doubted: [rm *]
a program from braces is opaque, and still denied:
  {kind: command, value: "{rm,x}", keys: ["?"], denied: [rm *]}
changing the environment needs its own rule:
  kind: command
  value: PATH=/x git status
  also: [PATH=/x; git status, export PATH=/x; git status, for PATH in /x; do git status; done]
  uncovered: [git *]
a denied command is seen through its disguises:
  kind: command
  value: /bin/rm -r x
  also:
    - A=1 rm -r x
    - sudo -u root rm -r x
    - env A=1 A=1 A=1 A=1 A=1 A=1 A=1 A=1 A=1 A=1 A=1 A=1 A=1 A=1 A=1 A=1 rm -r x
    - time rm -r x
    - eval 'rm -r' x
    - sudo bash -lc 'ls; rm -r x'
    - bash +x -c 'rm -r x'
    - sh -c -- '-a; rm -r x'
    - f() { rm -r x; }
    - rm -r x $NOTHING
  denied: [rm -r x]
  undenied: [curl *]
a script that is not known could be anything:
  kind: command
  value: sh -c "$A"
  also: [eval $A, "sh $OPTION a", sudo $A, rm $FLAGS]
  doubted: [rm x]
a script file's arguments are not commands:
  {kind: command, value: bash build.sh -c $A, keys: [bash build.sh -c $A], undenied: [rm *]}
a glob is remembered as written:
  {kind: command, value: ls *.md, keys: ['ls \*.md'], uncovered: [ls a.md], doubted: [ls a.md]}
