package shell

import "strings"

// names is a list of options, with spaces between them.
type names string

func (n names) has(name string) bool {
	for own := range strings.FieldsSeq(string(n)) {
		if own == name {
			return true
		}
	}
	return false
}

// program is what we know of one, or of one subcommand. With the zero value, any
// argument may be a file, and any option may take a value.
type program struct {
	// valued options take a value, and flags take none. If complete is set, all others are flags.
	valued, flags names
	complete      bool
	// same groups the names of each option that has several: "-r,-R,--recursive -f,--force".
	same string
	// longOptions is set if -abc is one option, and not three.
	longOptions bool
	// global is set if its options come before its subcommand, and mean nothing after it.
	global bool
	// plain is set if it has no subcommands.
	plain bool
	// short spells out the options and subcommands that stand for others: "i=install -D=-d,-f".
	// One that stands for nothing may be left out.
	short string
	// refspecs is set if an operand such as +a:b pushes to b, by force.
	refspecs bool

	// These options take a value too: a folder to work in, text that is no file, a pattern
	// for file names, a shell line, and one of git's settings.
	chdir, text, globs, lines, settings names

	// noFiles is set if it opens none, and ignoresCwd if it does nothing in its own folder.
	noFiles, ignoresCwd bool
	// reach and changes are for its operands. Those of recursive and changesWith raise them.
	reach                  Reach
	changes                bool
	recursive, changesWith names
	// Its first operand may be what it searches for, or a script in its own language. Its
	// last may be where things go.
	patternFirst, scriptFirst, destination bool
	// partialChdir is set if its chdir holds for only some of its files.
	partialChdir bool

	wraps wrapping
	// operands counts those that come before the command, and from is the place of the subcommand.
	operands, from int
	// assigns is set if variables may come before the command, and inShell if that may be a builtin.
	assigns, inShell bool
	// only are the options with which it runs nothing, and execs those that a command follows.
	only, execs names
	// opensShell is set if, given no command, it may run what it reads.
	opensShell bool
}

func (p program) takesValue(option string) bool {
	return p.valued.has(option) || p.chdir.has(option) || p.text.has(option) || p.globs.has(option) || p.lines.has(option) || p.settings.has(option)
}

var (
	printer  = program{plain: true, complete: true, noFiles: true}
	reader   = program{plain: true}
	writer   = program{plain: true, changes: true}
	walker   = program{plain: true, reach: Into}
	searcher = program{plain: true, reach: Into, patternFirst: true}
	remover  = program{plain: true, complete: true, reach: Whole, changes: true, same: "-r,-R,--recursive -f,--force"}
	owner    = program{plain: true, complete: true, changes: true, recursive: "-R --recursive", same: "-R,--recursive"}
	wrapper  = program{wraps: asWords}
	modifier = program{wraps: asWords, complete: true, inShell: true}
	timeout  = program{wraps: asWords, complete: true, operands: 1, text: "-s --signal -k --kill-after"}
	npx      = program{wraps: asWords, flags: "-y --yes --no-install", text: "-p --package", lines: "-c --call"}
	goFlags  = program{longOptions: true}
	grep     = program{
		plain: true, complete: true, patternFirst: true, recursive: "-r -R --recursive --dereference-recursive -d --directories",
		valued: "-f --file -d --directories -D --devices", globs: "--include",
		text: "-e --regexp -A -B -C -m --after-context --before-context --context --max-count --exclude --exclude-dir",
	}
	packages = program{
		chdir: "-C --dir --cwd --prefix", valued: "--workspace --filter --registry --userconfig --loglevel",
		flags: "-s --silent -g --global -r --recursive -y --yes --verbose --workspaces", short: "i=install rm=uninstall remove=uninstall run-script=run x=exec",
	}
	containers = program{
		global: true, complete: true, valued: "-H --host -c --context --config -l --log-level --tlscacert --tlscert --tlskey --url --connection",
		short: "container=",
	}
)

// programs is keyed by a program's name, or by that and a subcommand.
var programs = map[string]program{
	":": printer, "echo": printer, "printf": printer, "true": printer, "false": printer, "pwd": printer, "sleep": printer, "exit": printer,
	"return": printer, "seq": printer, "basename": printer, "dirname": printer, "which": printer, "type": printer, "tr": printer,
	"set": printer, "unset": printer, "read": printer, "wait": printer, "kill": printer, "test": printer, "[": printer, "trap": printer,
	"eval": printer, "cd": {plain: true, complete: true, ignoresCwd: true}, "pushd": {plain: true, complete: true, ignoresCwd: true},

	"cat": reader, "head": reader, "tail": reader, "less": reader, "more": reader, "wc": reader, "sort": reader, "stat": reader,
	"base64": reader, "wget": reader, "ssh": reader, "dd": reader,
	"ls":   {plain: true, recursive: "-R --recursive"},
	"diff": {plain: true, recursive: "-r --recursive"},
	"awk":  {plain: true, complete: true, scriptFirst: true, valued: "-f -v -F"},
	"jq":   {plain: true, scriptFirst: true, valued: "-f", flags: "-r -c -s -n -S -j"},
	"sed":  {plain: true, complete: true, scriptFirst: true, valued: "-e -f --expression --file", changesWith: "-i --in-place", same: "-i,--in-place"},
	"tee":  writer, "touch": writer, "truncate": writer, "mkdir": writer,
	"rm": remover, "rmdir": remover, "unlink": remover, "shred": remover, "trash": remover,
	"chmod": owner, "chown": owner, "chgrp": owner,
	"mv":    {plain: true, complete: true, valued: "-t --target-directory -S --suffix", reach: Whole, changes: true, destination: true, same: "-f,--force"},
	"cp":    {plain: true, complete: true, valued: "-t --target-directory -S --suffix", reach: Into, destination: true, same: "-r,-R,--recursive -f,--force"},
	"ln":    {plain: true, reach: Into, destination: true},
	"scp":   {plain: true, reach: Into, destination: true},
	"rsync": {plain: true, reach: Into, destination: true, text: "--exclude", lines: "-e --rsh"},
	"tar":   {plain: true, reach: Into, chdir: "-C --directory", partialChdir: true, text: "--exclude", lines: "--to-command -I --use-compress-program"},
	"zip":   {plain: true, reach: Into, text: "-x --exclude"},
	"fd":    {plain: true, reach: Into, scriptFirst: true, wraps: perFile, execs: "-x -X --exec --exec-batch", text: "-E --exclude -t --type -e --extension"},
	"tree":  walker, "du": walker, "ag": searcher, "ack": searcher,
	"grep": grep, "egrep": grep, "fgrep": grep,
	"rg": {
		plain: true, patternFirst: true, reach: Into, valued: "-f --file", globs: "-g --glob --iglob", lines: "--pre",
		text:  "-e --regexp -A -B -C -m -t -T -r --type --type-not --replace --color",
		flags: "-a -i -n -l -c -w -F -H -L -N -P -S -U -o -v -u --hidden --no-ignore --files --no-heading --line-number --ignore-case",
	},
	"find": {
		plain: true, longOptions: true, reach: Into, wraps: perFile, execs: "-exec -execdir -ok -okdir",
		globs: "-name -iname", text: "-type -maxdepth -mindepth -mtime -mmin -size",
	},
	"curl": {
		plain: true, valued: "-o --output -d --data -F --form -T --upload-file -K --config -H --header --url", text: "-X --request -u --user -w --write-out",
		same: "-X,--request -d,--data -k,--insecure -o,--output -T,--upload-file -F,--form",
	},

	"git": {
		global: true, complete: true, chdir: "-C", settings: "-c --config-env", valued: "--git-dir --work-tree --namespace --attr-source",
	},
	"git push":      {same: "-f,--force -d,--delete -u,--set-upstream -n,--dry-run", refspecs: true, valued: "-o --push-option --repo"},
	"git commit":    {same: "-n,--no-verify -a,--all -m,--message", text: "-m --message --author --date", valued: "-F --file"},
	"git tag":       {same: "-d,--delete -f,--force", text: "-m --message"},
	"git merge":     {text: "-m"},
	"git branch":    {same: "-d,--delete -f,--force", short: "-D=-d,-f"},
	"git log":       {text: "-S -G --grep --author --format --pretty"},
	"git checkout":  {same: "-f,--force"},
	"git add":       {same: "-f,--force -A,--all"},
	"git reset":     {same: "--hard"},
	"git clean":     {same: "-f,--force -n,--dry-run", reach: Into, changes: true},
	"git rm":        remover,
	"git mv":        {reach: Whole, changes: true, destination: true},
	"git grep":      {patternFirst: true, reach: Into, text: "-e -A -B -C", flags: "-n -i -l -w -E -F --cached"},
	"git rebase":    {lines: "-x --exec"},
	"git bisect":    {wraps: asWords, operands: 1},
	"git submodule": {wraps: asLine, operands: 1, complete: true},
	"gh":            {valued: "-R --repo --body-file", text: "-b --body -t --title -q --jq --json --template -X --method", same: "-X,--method -R,--repo"},
	"kubectl": {
		text: "-n --namespace --context --cluster --user -s --server --as --token --request-timeout -v -l --selector -o --output", valued: "--kubeconfig -f --filename",
		same: "-n,--namespace -A,--all-namespaces",
	},
	"helm":   {text: "-n --namespace --kube-context", valued: "--kubeconfig", same: "-n,--namespace"},
	"aws":    {text: "--profile --region --output --endpoint-url --query", flags: "--debug --no-cli-pager --no-paginate --no-verify-ssl"},
	"gcloud": {text: "--project --account --configuration --format --verbosity", flags: "-q --quiet"},
	"docker": containers, "podman": containers,
	"npm": packages, "pnpm": packages, "yarn": packages, "bun": packages,
	"make":      {plain: true, chdir: "-C --directory", valued: "-f --file"},
	"cargo":     {valued: "--manifest-path --config --color -Z", flags: "-q --quiet -v --verbose --locked --offline --frozen"},
	"go":        {longOptions: true, chdir: "-C"},
	"terraform": {longOptions: true, chdir: "-chdir"},
	"tofu":      {longOptions: true, chdir: "-chdir"},
	"java":      goFlags, "openssl": goFlags, "gofmt": goFlags, "xcodebuild": goFlags, "ffmpeg": goFlags,

	"builtin": modifier, "noglob": modifier, "nocorrect": modifier, "-": modifier,
	"command": {wraps: asWords, complete: true, inShell: true, only: "-v -V"},
	"repeat":  {wraps: asWords, complete: true, inShell: true, operands: 1},
	"exec":    {wraps: asWords, complete: true, text: "-a"},
	"sudo": {
		wraps: asWords, assigns: true, opensShell: true, chdir: "-D --chdir", text: "-u --user -g --group -h --host -p --prompt -C -r -t -T -U -R",
		flags: "-A -b -E -H -i -k -n -P -S -s --login --shell --preserve-env --non-interactive",
	},
	"doas":    {wraps: asWords, opensShell: true, complete: true, text: "-u -C"},
	"env":     {wraps: asWords, complete: true, assigns: true, chdir: "-C --chdir", text: "-u --unset -P -a --argv0", lines: "-S --split-string"},
	"timeout": timeout, "gtimeout": timeout,
	"sshpass": {wraps: asWords, text: "-p -d -P", valued: "-f"},
	"nice":    {wraps: asWords, complete: true, text: "-n --adjustment"},
	"ionice":  {wraps: asWords, complete: true, text: "-c -n --class --classdata"},
	"stdbuf":  {wraps: asWords, complete: true, text: "-i -o -e --input --output --error"},
	"time":    {wraps: asWords, complete: true, text: "-f --format", valued: "-o --output"},
	"chroot":  {wraps: asWords, operands: 1},
	"taskset": {wraps: asWords, complete: true, operands: 1},
	"chrt":    {wraps: asWords, complete: true, operands: 1},
	"flock":   {wraps: asWords, complete: true, operands: 1, text: "-w --timeout -E", lines: "-c --command"},
	"xargs": {
		wraps: withInput, complete: true, valued: "-a --arg-file",
		text: "-I -J -n -P -L -d -E -s --max-args --max-procs --delimiter --max-chars",
	},
	"parallel": {wraps: withInput, text: "-j --jobs -I"},
	"watch":    {wraps: asLine, complete: true, text: "-n --interval"},
	"su":       {opensShell: true, lines: "-c --command"}, "runuser": {wraps: asWords, text: "-u --user", lines: "-c --command"},
	"script": {lines: "-c --command"},
	"npx":    npx, "npm exec": npx, "proxychains": wrapper, "proxychains4": wrapper, "torsocks": wrapper, "dotenv": wrapper,
	"nohup": wrapper, "setsid": wrapper, "busybox": wrapper, "caffeinate": wrapper, "unbuffer": wrapper, "strace": wrapper, "ltrace": wrapper,
	"unshare": wrapper, "nsenter": wrapper, "pkexec": wrapper, "xcrun": wrapper, "xvfb-run": wrapper, "bunx": wrapper, "uvx": wrapper,
	"pnpm exec": wrapper, "pnpm dlx": wrapper, "yarn exec": wrapper, "yarn dlx": wrapper, "bundle exec": wrapper,
	"uv run": wrapper, "poetry run": wrapper, "pipenv run": wrapper, "conda run": wrapper, "mise exec": wrapper,
	"direnv exec": {wraps: asWords, operands: 1},
}
